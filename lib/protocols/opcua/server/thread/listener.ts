// The library's server, with our security and limits in place of its defaults.
import { hostname as ownName } from 'node:os';
import type {
  Message,
  MonitoredItem,
  OPCUAServer,
  OPCUAServerOptions,
  ServerSecureChannelLayer,
  ServerSession,
  StatusCode,
  UserIdentityToken,
} from 'node-opcua';
import { SECURE_POLICIES } from '../../endpoint';
import type { Ua } from '../../library';
import { keptKeyPair, uriOf } from '../../security/certificates';
import type { Calls } from '../calls';
import type { ListenerSettings, SpaceCalls } from '../protocol';
import { MAX_EVENT_ITEMS } from './event-items';
import type { Sessions } from './sessions';

const EVENT_QUEUE_SIZE = 5000;
const NOTIFICATIONS_PER_PUBLISH = 10_000;
/** For clients that only ask for the endpoints, and for those that come back before their old connection has ended. */
const SPARE_CONNECTIONS = 10;

export interface ListenerParts {
  readonly space: Calls<SpaceCalls>;
  readonly sessions: Sessions;
  readonly countEventItems: () => number;
  readonly onItem: (item: MonitoredItem) => void;
}

function trustStore(ua: Ua, { space }: ListenerParts): unknown {
  const { Good, BadCertificateUntrusted } = ua.StatusCodes;
  const checkCertificate = async (chain: Buffer | Buffer[]): Promise<StatusCode> => {
    const [leaf = Buffer.alloc(0)] = [chain].flat();
    if (leaf.length === 0) return Good;
    return (await space.call('isTrusted', Uint8Array.from(leaf)).catch(() => false)) ? Good : BadCertificateUntrusted;
  };
  return Object.assign(new ua.InMemoryCertificateStore({ autoAcceptUnknown: true }), { checkCertificate });
}

function optionsOf(
  ua: Ua,
  settings: ListenerSettings,
  applicationUri: string | undefined,
  parts: ListenerParts,
): object {
  const { host, port, hostname, allowAnonymous, allowUnsecured, maxSessions, maxItems, keyFile } = settings;
  const { None, Sign, SignAndEncrypt } = ua.MessageSecurityMode;
  const options: Omit<OPCUAServerOptions, `${string}CertificateManager`> = {
    host,
    port,
    hostname,
    allowAnonymous,
    serverInfo: { applicationUri, applicationName: 'nodespace', productUri: 'urn:nodespace' },
    buildInfo: { productName: 'nodespace', productUri: 'urn:nodespace', manufacturerName: 'nodespace' },
    securityModes: allowUnsecured ? [None, Sign, SignAndEncrypt] : [SignAndEncrypt],
    securityPolicies: SECURE_POLICIES.map((name) => ua.SecurityPolicy[name]),
    certificateFile: keyFile,
    privateKeyFile: keyFile,
    maxConnectionsPerEndpoint: maxSessions + SPARE_CONNECTIONS,
    serverCapabilities: {
      maxSessions,
      maxSubscriptions: maxSessions * 20,
      maxSubscriptionsPerSession: 20,
      maxMonitoredItems: maxItems,
      maxMonitoredItemsPerSubscription: maxItems,
      maxSelectClauseParameters: 200,
      // An item with the sampling interval 0 gets every change.
      minSupportedSampleRate: 0,
      maxBrowseContinuationPoints: 100,
      operationLimits: { maxNodesPerHistoryReadData: 100, maxNodesPerWrite: 1000 },
    },
    userManager: {
      isValidUserAsync(this: ServerSession, name, key, done) {
        parts.sessions.logIn(this, { name, key }).then((admitted) => done(null, admitted), done);
      },
    },
    onCreateMonitoredItem(_subscription, item) {
      if (item instanceof ua.MonitoredItem) parts.onItem(item);
      return Promise.resolve(ua.StatusCodes.Good);
    },
  };
  // Without these, the library would keep its files under the home directory.
  const userCertificateManager = new ua.InMemoryCertificateStore({ autoAcceptUnknown: false });
  return { ...options, serverCertificateManager: trustStore(ua, parts), userCertificateManager };
}

export async function createListener(ua: Ua, settings: ListenerSettings, parts: ListenerParts): Promise<OPCUAServer> {
  const { space, sessions } = parts;
  const warn = (text: string): void => void space.call('warn', text).catch(() => undefined);

  class Listener extends ua.OPCUAServer {
    protected override isUserAuthorized(
      channel: ServerSecureChannelLayer,
      session: ServerSession,
      token: UserIdentityToken,
      done: (error: Error | null, authorized?: boolean) => void,
    ): void {
      if (token instanceof ua.UserNameIdentityToken) super.isUserAuthorized(channel, session, token, done);
      else if (!(token instanceof ua.AnonymousIdentityToken)) done(null, false);
      else sessions.logIn(session).then((admitted) => done(null, admitted), done);
    }

    protected override _on_CreateMonitoredItemsRequest(message: Message, channel: ServerSecureChannelLayer): void {
      const { request } = message;
      const items = request instanceof ua.CreateMonitoredItemsRequest ? (request.itemsToCreate ?? []) : [];
      const events = items.filter(({ requestedParameters }) => requestedParameters.filter instanceof ua.EventFilter);
      // Many clients ask for a queue of 0 or 1, which for events means that the server is to choose.
      for (const { requestedParameters } of events) requestedParameters.queueSize = EVENT_QUEUE_SIZE;
      if (events.length > 0 && events.length + parts.countEventItems() > MAX_EVENT_ITEMS) {
        const responseHeader = { serviceResult: ua.StatusCodes.BadTooManyMonitoredItems };
        channel.send_response('MSG', new ua.ServiceFault({ responseHeader }), message);
      } else super._on_CreateMonitoredItemsRequest(message, channel);
    }

    protected override _on_CreateSessionRequest(message: Message, channel: ServerSecureChannelLayer): Promise<void> {
      if (this.currentSessionCount >= settings.maxSessions)
        warn(`all ${settings.maxSessions} sessions are in use, so further clients are refused`);
      return super._on_CreateSessionRequest(message, channel);
    }
  }

  ua.Subscription.maxNotificationPerPublishHighLimit = NOTIFICATIONS_PER_PUBLISH;
  const uri = `urn:${ownName()}:nodespace:server:${settings.port}`;
  const { certificate } = await keptKeyPair(ua, settings.keyFile, 'nodespace server', uri, settings.hostname);
  const server = new Listener(optionsOf(ua, settings, uriOf(certificate), parts));
  server.on('session_closed', (session) => sessions.forget(session));
  await server.initialize();
  for (const description of server.endpoints.flatMap((endpoint) => endpoint.endpointDescriptions())) {
    description.userIdentityTokens &&= description.userIdentityTokens.filter(
      ({ tokenType }) => tokenType !== ua.UserTokenType.Certificate,
    );
  }
  return server;
}
