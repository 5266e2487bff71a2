import { X509Certificate } from 'node:crypto';
import type { EndpointDescription, OPCUAClientOptions, UserIdentityInfo } from 'node-opcua';
import { Fault } from '../../../core/common/errors';
import type { Folders } from '../../../core/files/user-files';
import { type Attempt, Supervisor } from '../../../core/link/supervisor';
import { type Endpoint, formatUrl, SECURE_POLICIES } from '../endpoint';
import { loadOpcUa, type Ua } from '../library';
import { ownKeyPair, providerOf, readKeyPair } from '../security/certificates';
import { requireTrust } from '../security/trust';
import { ServerRefusal } from '../status';
import { Channel } from './channel';
import { OpcUaSession } from './session';

export type OpcUaLink = Supervisor<OpcUaSession>;

/** A PLC takes seconds for the RSA steps of a secure channel. */
const CONNECT_TIMEOUT = 10_000;
const SIMULATOR_TIMEOUT = 45_000;
/** Servers lock an account after a few refused log-ins, so these are tried again ever more rarely. */
const FIRST_PAUSE = 10_000;
const LONGEST_PAUSE = 300_000;

const LOGIN_REFUSED = /^Bad(?:UserAccessDenied|IdentityToken|UserSignature)/;
const CERTIFICATE_REFUSED = /^Bad(?:SecurityChecksFailed|Certificate)/;

class LoginRefused extends Fault {}

function policyOf({ securityPolicyUri }: { securityPolicyUri: string | null }): string {
  return securityPolicyUri?.split('#')[1] ?? '';
}

function chooseOffer(ua: Ua, offers: readonly EndpointDescription[], endpoint: Endpoint): EndpointDescription {
  const { securityMode, securityPolicy } = endpoint;
  const automatic = securityMode === 'None' ? ['None'] : SECURE_POLICIES;
  const nameOf = (offer: EndpointDescription): string =>
    `${ua.MessageSecurityMode[offer.securityMode]}/${policyOf(offer)}`;
  const usable = offers.filter(({ endpointUrl }) => !/^(?:opc\.)?(?:https?|wss?):/i.test(endpointUrl ?? ''));
  for (const policy of securityPolicy === 'Auto' ? automatic : [securityPolicy]) {
    const offer = usable.find((candidate) => nameOf(candidate) === `${securityMode}/${policy}`);
    if (offer) return offer;
  }
  const offered = [...new Set(usable.map(nameOf))].join(', ') || 'nothing';
  throw new Fault(
    `the server does not offer security ${securityMode}/${securityPolicy}; it offers ${offered}`,
    'no such security',
  );
}

async function identityOf(ua: Ua, endpoint: Endpoint, folders: Folders): Promise<UserIdentityInfo> {
  const { userFiles, username, password, passphrase } = endpoint;
  if (!userFiles)
    return username
      ? { type: ua.UserTokenType.UserName, userName: username, password }
      : { type: ua.UserTokenType.Anonymous };
  const pair = await readKeyPair(userFiles, passphrase, folders);
  const keyOperations = providerOf(ua, pair).getKeyOperations();
  return { type: ua.UserTokenType.Certificate, certificateData: pair.certificate.raw, keyOperations };
}

function requireLoginKind(ua: Ua, offer: EndpointDescription, { type }: UserIdentityInfo): void {
  const kinds = new Set(offer.userIdentityTokens?.map(({ tokenType }) => tokenType));
  if (kinds.has(type)) return;
  const offered = [...kinds].map((kind) => ua.UserTokenType[kind]).join(', ') || 'none';
  throw new Fault(
    `the server allows no ${ua.UserTokenType[type]} log-in with this security; it allows ${offered}`,
    'log-in refused',
  );
}

function explain(error: unknown, endpoint: Endpoint, securing: boolean): unknown {
  if (!(error instanceof ServerRefusal)) return error;
  const { code, message } = error;
  if (LOGIN_REFUSED.test(code)) {
    const login = endpoint.userFiles ? 'the user certificate is refused' : 'anonymous log-in is refused';
    const cause = endpoint.username && !endpoint.userFiles ? 'wrong user name or password' : login;
    return new LoginRefused(`${cause} (${code})`, 'log-in refused');
  }
  // Some servers just hang up on a certificate that they do not know.
  if (CERTIFICATE_REFUSED.test(code) || (securing && message.includes('closed the connection'))) {
    const remedy = "trust it on the server, and check both clocks; you can download it in the endpoint's panel";
    return new Fault(`the server refuses our certificate (${message}); ${remedy}`, 'certificate refused');
  }
  return error;
}

/** Opens a session, which lasts until `signal` aborts. */
export async function openSession(
  endpoint: Endpoint,
  folders: Folders,
  { signal, lost }: Attempt,
): Promise<OpcUaSession> {
  const ua = await loadOpcUa();
  const certificateKeyPairProvider = providerOf(ua, await ownKeyPair(ua, endpoint, folders));
  const identity = await identityOf(ua, endpoint, folders);
  const patience = Math.max(endpoint.isSimulated ? SIMULATOR_TIMEOUT : CONNECT_TIMEOUT, endpoint.timeout);
  let ready = false;
  let securing = false;
  const dial = async (options: OPCUAClientOptions): Promise<Channel> => {
    signal.throwIfAborted();
    // Until the session stands, the step that fails says more than the loss of the channel does.
    const onLost = (error: unknown): void => {
      if (ready) lost(error);
    };
    const channel = new Channel(ua, { ...options, certificateKeyPairProvider }, endpoint.timeout, onLost);
    signal.addEventListener('abort', () => channel.close(), { once: true });
    await channel.guard(() => channel.connect(formatUrl(endpoint.url)), patience);
    return channel;
  };

  try {
    let channel = await dial({});
    const offer = chooseOffer(ua, await channel.endpoints(), endpoint);
    requireLoginKind(ua, offer, identity);
    if (endpoint.securityMode !== 'None' || endpoint.fingerprint !== undefined) {
      channel.close();
      if (!(offer.serverCertificate as Buffer | null)?.length)
        throw new Fault('the server sends no certificate', 'not trusted');
      const certificate = new X509Certificate(offer.serverCertificate);
      await requireTrust(certificate, endpoint, folders);
      securing = endpoint.securityMode !== 'None';
      const { securityMode, securityPolicyUri } = offer;
      channel = await dial({
        securityMode,
        securityPolicy: securityPolicyUri ?? '',
        serverCertificate: certificate.raw,
      });
      securing = false;
    }
    await channel.guard(() => channel.logIn(identity, endpoint.language), patience);
    const session = await OpcUaSession.start(channel, endpoint.rootFolder, {
      server: offer.server.applicationName.text ?? '',
      security: endpoint.securityMode === 'None' ? 'None' : `${endpoint.securityMode}, ${policyOf(offer)}`,
    });
    ready = true;
    return session;
  } catch (error) {
    throw explain(error, endpoint, securing);
  }
}

/** `endpointNow` is asked at each attempt, because the port of a simulator is known only once that runs. */
export function superviseOpcUa(endpointNow: () => Endpoint, folders: Folders): OpcUaLink {
  let refusal: { error: LoginRefused; pause: number; until: number } | undefined;
  const open = async (attempt: Attempt): Promise<OpcUaSession> => {
    if (refusal && performance.now() < refusal.until) throw refusal.error;
    try {
      const session = await openSession(endpointNow(), folders, attempt);
      refusal = undefined;
      return session;
    } catch (error) {
      if (error instanceof LoginRefused) {
        const pause = refusal ? Math.min(refusal.pause * 2, LONGEST_PAUSE) : FIRST_PAUSE;
        refusal = { error, pause, until: performance.now() + pause };
      }
      throw error;
    }
  };
  // Each step has its own timeout. This one also covers loading the library and making a certificate.
  return new Supervisor(open, { timeout: 60_000 + endpointNow().timeout });
}
