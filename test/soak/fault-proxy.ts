import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { sleep, until } from '../../scripts/wait';
import type { Random } from './random';

/**
 * - `cut` resets every connection, and refuses new ones.
 * - `tear` ends each connection in the middle of a packet.
 * - `stall` holds everything back, and delivers it late.
 * - `swallow` silences each connection for good and tells neither end, as a restarted firewall does.
 * - `fragment` delivers in small pieces.
 */
export const FAULTS = ['cut', 'tear', 'stall', 'swallow', 'fragment'] as const;
export type FaultKind = (typeof FAULTS)[number];

interface Pair {
  readonly client: Socket;
  readonly server: Socket;
  swallowed: boolean;
}

/** A loopback TCP proxy that is a bad network in both directions. */
export class FaultProxy {
  port = 0;
  private fault?: FaultKind;
  private readonly pairs = new Set<Pair>();
  private readonly listener = createServer({ noDelay: true }, (client) => this.join(client));

  private constructor(
    private readonly target: number,
    private readonly random: Random,
  ) {}

  static async to(port: number, random: Random) {
    const proxy = new FaultProxy(port, random);
    await proxy.listen();
    return proxy;
  }

  begin(fault: FaultKind) {
    this.fault = fault;
    if (fault === 'swallow') for (const pair of this.pairs) pair.swallowed = true;
    if (fault !== 'cut') return;
    this.listener.close();
    for (const { client, swallowed } of this.pairs) if (!swallowed) client.resetAndDestroy();
  }

  async heal() {
    // Another socket may have the port for a moment.
    await until(() => this.listener.listening || this.listen().catch(() => false));
    this.fault = undefined;
  }

  close() {
    this.fault = undefined;
    this.listener.close();
    for (const { client } of this.pairs) client.destroy();
  }

  private async listen() {
    await once(this.listener.listen(this.port, '127.0.0.1'), 'listening');
    return (this.port = (this.listener.address() as AddressInfo).port);
  }

  private join(client: Socket) {
    const server = connect({ port: this.target, host: '127.0.0.1', noDelay: true });
    const pair = { client, server, swallowed: this.fault === 'swallow' };
    this.pairs.add(pair);
    client.on('close', () => {
      this.pairs.delete(pair);
      if (pair.swallowed || this.fault === 'stall') server.destroy();
    });
    this.pipe(pair, client, server);
    this.pipe(pair, server, client);
  }

  private pipe(pair: Pair, from: Socket, to: Socket) {
    let passed: Promise<unknown> = Promise.resolve();
    const inTurn = (step: () => unknown) =>
      void (passed = passed.then(async () => {
        while (this.fault === 'stall') await sleep(20);
        if (!pair.swallowed && to.writable) await step();
      }));
    from.on('error', () => from.destroy());
    from.on('data', (chunk) => inTurn(() => this.pass(chunk, to)));
    from.on('close', () => inTurn(() => to.destroySoon()));
  }

  private async pass(chunk: Buffer, to: Socket) {
    const { fault, random } = this;
    if (fault === 'tear' && random.oneIn(2)) {
      to.write(chunk.subarray(0, random.between(0, chunk.length)));
      to.destroySoon();
      return;
    }
    let rest = chunk;
    // Single bytes split the headers, and the larger pieces keep a long packet from taking seconds.
    for (let pieces = 0; fault === 'fragment' && rest.length > 0 && pieces < 12; pieces++) {
      const length = random.between(1, pieces < 8 ? 4 : rest.length + 1);
      to.write(rest.subarray(0, length));
      rest = rest.subarray(length);
      await sleep(1);
    }
    if (rest.length > 0) to.write(rest);
  }
}
