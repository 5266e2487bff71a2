// A drive for tests, written from the frame layouts and sharing no code with the package.
import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import type { Duplex } from 'node:stream';

export const bytes = (text: string) => Buffer.from(text.replaceAll(' ', ''), 'hex');

/** Bytes 32 to 47 of a reply. */
export function subcommand(codes: number[], { mode = 0, ready = true, alarm = 0 } = {}) {
  const part = Buffer.alloc(16);
  part.set([0x05, ready ? 0x04 : 0, alarm, 0, mode]);
  codes.slice(0, 4).forEach((code, index) => part.writeUInt16LE(code, 8 + 2 * index));
  return part;
}

export const frame = (codes: number[], options = {}) =>
  Buffer.concat([bytes('00 00 04 00'), Buffer.alloc(28), subcommand(codes, options)]);

export function mainFrame(codes: number[], { mode = 0, ready = true, alarm = 0 } = {}) {
  const whole = Buffer.alloc(48);
  whole.set([0x05, 0, (ready ? 0x04 : 0) | (codes.length > 0 ? 1 : 0), alarm, mode]);
  codes.slice(0, 10).forEach((code, index) => whole.writeUInt16LE(code, 8 + 2 * index));
  whole[33] = 0x04;
  return whole;
}

export function sealed(...body: number[]) {
  const bits = body.flatMap((byte) => [0, 1, 2, 3, 4, 5, 6, 7].map((bit) => (byte >> bit) & 1));
  const crc = bits.reduce((sum, bit) => (sum >> 1) ^ ((sum ^ bit) & 1 ? 0xa001 : 0), 0xffff);
  return Buffer.of(...body, crc & 0xff, crc >> 8);
}

export const register = (station: number, code = 0) => sealed(station, 0x40, 0, 3, 0, 2, code >> 8, code & 0xff);

export class PeerDrive {
  port = 0;
  /** By station. One that is missing stays silent. */
  stations: Record<number, { current: number[]; history: number[] } | undefined> = { 1: { current: [], history: [] } };
  readonly requests: Buffer[] = [];
  /** Sends a reply, or whatever a test wants in its place. */
  onReply: (reply: Buffer, stream: Duplex, request: Buffer) => unknown = (reply, stream) => stream.write(reply);
  private readonly sockets = new Set<Socket>();
  private readonly server = createServer({ noDelay: true }, (socket) => {
    this.sockets.add(socket);
    this.serve(socket);
  });

  constructor(private readonly protocol = 'mechatrolink') {}

  set(current: number[], history: number[] = [], station = 1) {
    this.stations[station] = { current, history };
  }

  restore() {
    this.onReply = (reply, stream) => stream.write(reply);
  }

  async listen() {
    await once(this.server.listen(this.port, '127.0.0.1'), 'listening');
    this.port = (this.server.address() as AddressInfo).port;
    return this;
  }

  close() {
    for (const socket of this.sockets) socket.destroy();
    this.server.close();
  }

  serve(stream: Duplex) {
    const length = this.protocol === 'memobus' ? 10 : 48;
    let pending = Buffer.alloc(0);
    stream.on('error', () => undefined);
    stream.on('data', (chunk) => {
      for (pending = Buffer.concat([pending, chunk]); pending.length >= length; pending = pending.subarray(length)) {
        const request = pending.subarray(0, length);
        const reply = this.replyTo(request);
        this.requests.push(request);
        if (reply) this.onReply(reply, stream, request);
      }
    });
  }

  private replyTo(request: Buffer) {
    const drive = this.stations[this.protocol === 'memobus' ? request[0] : 1];
    if (!drive) return undefined;
    if (this.protocol === 'memobus')
      return register(request[0], request[5] === 0x0a ? drive.current[0] : drive.history[request[5]]);
    const mode = request[request[0] === 5 ? 4 : 36];
    return (request[0] === 5 ? mainFrame : frame)(mode ? drive.history : drive.current, { mode });
  }
}
