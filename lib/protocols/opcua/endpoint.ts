import { Fault } from '../../core/common/errors';
import { quote } from '../../core/common/text';
import type { Address } from './address';

export const OPCUA_PORT = 4840;

export const SECURITY_MODES = ['None', 'Sign', 'SignAndEncrypt'] as const;

/** The policies that the OPC Foundation has not deprecated, strongest first. */
export const SECURE_POLICIES = ['Aes256_Sha256_RsaPss', 'Aes128_Sha256_RsaOaep', 'Basic256Sha256'] as const;
export const SECURITY_POLICIES = ['Auto', 'None', ...SECURE_POLICIES] as const;

export interface ServerUrl {
  readonly host: string;
  readonly port: number | undefined;
  readonly path: string;
}

export interface KeyFiles {
  readonly certificate: string;
  readonly key: string;
}

/** All that decides what a session is. Equal endpoints share one. */
export interface Endpoint {
  readonly url: ServerUrl;
  readonly securityMode: (typeof SECURITY_MODES)[number];
  readonly securityPolicy: (typeof SECURITY_POLICIES)[number];
  /** The only server certificate to accept, as lower-case hex digits. */
  readonly fingerprint?: string;
  readonly username: string;
  readonly password: string;
  /** The certificate with which to log in. */
  readonly userFiles?: KeyFiles;
  /** The certificate of this application, in place of the one that we make. */
  readonly ownFiles?: KeyFiles;
  readonly passphrase: string;
  readonly applicationUri?: string;
  readonly rootFolder?: Address;
  /** A tag such as `de-DE`. Without it, the server chooses. */
  readonly language?: string;
  readonly timeout: number;
  /** Set for a simulator in this Node-RED, which takes connections while it is still starting. */
  readonly isSimulated?: boolean;
}

export function parseUrl(text: string): ServerUrl {
  // The text is not quoted here, because what stands before the @ may be a password.
  if (/^(?:[\w.]+:\/\/)?[^/]*@/.test(text))
    throw new Fault('remove the user name and password from the URL; they have fields of their own', 'bad URL');
  const [, host, port, path = ''] =
    /^(?:opc\.tcp:\/\/)?([\w.-]+|\[[\da-f:.]+\])(?::(\d{1,5}))?(\/(?!\/).*)?$/i.exec(text) ?? [];
  if (!host || Number(port) < 1 || Number(port) > 65_535)
    throw new Fault(`${quote(text)} is not a URL such as opc.tcp://plc:4840`, 'bad URL');
  return { host, port: port === undefined ? undefined : Number(port), path };
}

export function formatUrl({ host, port = OPCUA_PORT, path }: ServerUrl): string {
  return `opc.tcp://${host}:${port}${path}`;
}

/** SHA-256, or the SHA-1 "thumbprint" that engineering tools show. */
export function parseFingerprint(text: string): string {
  const digits = text.replace(/^\s*sha-?(?:1|256)(?: fingerprint)?[:=]|[\s:-]/gi, '').toLowerCase();
  if (/^(?:[\da-f]{40}|[\da-f]{64})$/.test(digits)) return digits;
  throw new Fault(`${quote(text)} is not a SHA-256 or SHA-1 fingerprint (64 or 40 hex digits)`, 'bad fingerprint');
}
