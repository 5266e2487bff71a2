import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { sleep } from '../../scripts/wait';

/** A loopback TCP proxy that records what the client sends, and lets a test spoil what the server answers. */
export class Proxy {
  port = 0;
  connections = 0;
  readonly requests: Buffer[] = [];
  readonly sockets = new Set<Socket>();
  /** Passes an answer on. Answers wait for the promise of the one before. */
  onAnswer: (answer: Buffer, client: Socket) => unknown = (answer, client) => client.write(answer);
  private server = createServer({ noDelay: true });

  static async to(port: number) {
    const proxy = new Proxy();
    proxy.server.on('connection', (client) => proxy.join(client, connect(port, '127.0.0.1')));
    await once(proxy.server.listen(0, '127.0.0.1'), 'listening');
    proxy.port = (proxy.server.address() as AddressInfo).port;
    return proxy;
  }

  restore() {
    this.onAnswer = (answer, client) => client.write(answer);
  }

  byteByByte() {
    this.onAnswer = async (answer, client) => {
      for (const byte of answer) {
        client.write(Buffer.of(byte));
        await sleep(1);
      }
    };
  }

  close() {
    for (const socket of this.sockets) socket.destroy();
    this.server.close();
  }

  private join(client: Socket, server: Socket) {
    let answered: Promise<unknown> = Promise.resolve();
    this.connections++;
    this.sockets.add(client);
    client.on('data', (request) => {
      this.requests.push(request);
      server.write(request);
    });
    server.on('data', (answer) => void (answered = answered.then(() => this.onAnswer(answer, client))));
    for (const socket of [client, server]) {
      socket.on('error', () => socket.destroy());
      socket.on('close', () => {
        this.sockets.delete(client);
        client.destroy();
        server.destroy();
      });
    }
  }
}
