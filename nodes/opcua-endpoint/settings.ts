import { Fault } from '../../lib/core/common/errors';
import { parsePath } from '../../lib/core/space/path';
import { toText } from '../../lib/core/values/scalars';
import { parseAddress } from '../../lib/protocols/opcua/address';
import {
  type Endpoint,
  type KeyFiles,
  parseFingerprint,
  parseUrl,
  SECURITY_MODES,
  SECURITY_POLICIES,
} from '../../lib/protocols/opcua/endpoint';
import {
  choice,
  type Credentials,
  number,
  optional,
  parsed,
  reference,
  type SettingsOf,
  space,
  text,
} from '../support/settings';

export const type = 'nodespace-opcua-endpoint';

/** For the nodes that use an endpoint. */
export const endpoint = reference(type, true);
export const address = optional(parseAddress);

export const settings = {
  url: parsed('opc.tcp://127.0.0.1', parseUrl),
  securityMode: choice(SECURITY_MODES, 'None'),
  securityPolicy: choice(SECURITY_POLICIES, 'Auto'),
  fingerprint: optional((value) => parseFingerprint(toText(value))),
  userCertificateFile: text(),
  userKeyFile: text(),
  certificateFile: text(),
  keyFile: text(),
  applicationUri: text(),
  rootFolder: address,
  language: text(),
  timeout: number(5000, { min: 100, max: 600_000 }),
  space,
  statePath: optional((value) => parsePath(toText(value))),
};

export const credentials = { username: 'text', password: 'password', passphrase: 'password' } satisfies Credentials;

type Settings = SettingsOf<typeof settings>;

export function checkSecurity({
  securityMode,
  securityPolicy,
}: Pick<Settings, 'securityMode' | 'securityPolicy'>): void {
  if (securityPolicy !== 'Auto' && (securityMode === 'None') !== (securityPolicy === 'None'))
    throw new Fault(`the security mode ${securityMode} does not go with the policy ${securityPolicy}`, 'bad security');
}

/** One PEM file may hold both. */
export function keyFilesOf(certificate: string, key: string): KeyFiles | undefined {
  if (key && !certificate)
    throw new Fault('a key file needs its certificate; set the certificate file too', 'no certificate');
  return certificate ? { certificate, key: key || certificate } : undefined;
}

export function endpointOf(config: Settings, secret: (name: keyof typeof credentials) => string): Endpoint {
  const { url, securityMode, securityPolicy, fingerprint, rootFolder, timeout } = config;
  const userFiles = keyFilesOf(config.userCertificateFile, config.userKeyFile);
  const username = secret('username');
  const password = secret('password');
  checkSecurity(config);
  if (userFiles && username)
    throw new Fault('log in with a user name or with a user certificate, not both', 'bad log-in');
  return {
    url,
    securityMode,
    securityPolicy,
    fingerprint,
    username,
    password,
    userFiles,
    ownFiles: keyFilesOf(config.certificateFile, config.keyFile),
    passphrase: secret('passphrase'),
    applicationUri: config.applicationUri || undefined,
    rootFolder,
    language: config.language || undefined,
    timeout,
  };
}
