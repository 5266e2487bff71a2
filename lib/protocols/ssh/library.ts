import type ssh2 from 'ssh2';
import { loadLibrary, unsupportedVersion } from '../../core/link/load-library';

export type Ssh2 = typeof ssh2;

export async function loadSsh2(): Promise<Ssh2> {
  // Node.js finds only some of its exports by name.
  return (await loadLibrary('ssh2', () => import('ssh2'))).default;
}

/** The packet reader and writer of a client, which ssh2 does not publish. */
interface Protocol {
  parse(chunk: Buffer, start: number, end: number): void;
  ping(): void;
  signal(channel: number, name: string): void;
  authPK(username: string, key: ssh2.ParsedKey, algorithm: string | undefined, sign?: unknown): void;
}

/** It exists once the client has been told to connect. */
export function protocolOf(client: ssh2.Client): Protocol {
  const { _protocol: protocol } = client as { _protocol?: Partial<Protocol> };
  if (protocol?.parse && protocol.ping && protocol.signal && protocol.authPK) return protocol as Protocol;
  throw unsupportedVersion('ssh2');
}
