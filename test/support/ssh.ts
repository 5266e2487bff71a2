import { generateKeyPairSync } from 'node:crypto';
import { once } from 'node:events';
import ssh2 from 'ssh2';
import type { NodeRed } from './node-red';

/** An SSH host node for an OpenSSH server or a scripted device. */
export const hostAt = ({ port, username, keyFile }: any, settings = {}) => ({
  id: 'host',
  type: 'nodespace-ssh-host',
  host: '127.0.0.1',
  port,
  username,
  keyFile,
  // Generous, for a loaded machine.
  timeout: 30_000,
  ...settings,
});

export const sshNode = (kind, id, settings = {}) => ({
  id,
  type: `nodespace-ssh-${kind}`,
  host: 'host',
  to: ['answers'],
  ...settings,
});

let calls = 0;

/** Sends a message, and returns it as it comes out of the node or of the Catch node. */
export function ask(red: NodeRed, id: string, message = {}) {
  const call = ++calls;
  red.inject(id, { ...message, call });
  return red.until(
    () => [...red.messages('answers'), ...red.messages('errors')].find((answer) => answer.call === call),
    `the answer to ${JSON.stringify(message).slice(0, 200)}`,
  );
}

/** A server whose log-in and sessions the test scripts, for what OpenSSH cannot be made to do. */
export async function scriptedDevice(t, { login = (attempt) => attempt.accept(), session, ...options }: any) {
  const key = generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey.export({ format: 'pem', type: 'sec1' });
  const device = { port: 0, username: 'admin', clients: new Set<any>(), connections: 0 };
  const server = new ssh2.Server({ hostKeys: [key], ...options }, (client: any) => {
    device.connections++;
    device.clients.add(client);
    client.setNoDelay(true);
    client.on('error', () => undefined).on('close', () => device.clients.delete(client));
    client.on('authentication', login);
    client.on('session', (accept) =>
      session(
        accept().on('pty', (grant) => grant()),
        client,
      ),
    );
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  device.port = (server.address() as any).port;
  t.after(() => {
    for (const client of device.clients) client.end();
    server.close();
  });
  return device;
}

/** A session that answers any single command with `text`. */
export const answering = (text) => (session) =>
  session.on('exec', (grant) => {
    const channel = grant();
    channel.write(text);
    channel.exit(0);
    channel.end();
  });
