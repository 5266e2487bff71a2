import type NodeS7 from 'nodes7';
import { Fault } from '../../../core/common/errors';
import { loadLibrary } from '../../../core/link/load-library';
import { describeNetworkError } from '../../../core/link/network-errors';
import { AREA_CODES, type ByteRange, isNumbered, type Patch } from '../memory';
import { FrameReader } from './frames';
import { answers, parseReadReply, parseWriteReply, type PlcRefusal } from './replies';
import { statusListRecords, statusListRequest } from './status-list';

export interface Target {
  readonly host: string;
  readonly port: number;
  readonly localTsap: number;
  readonly remoteTsap: number;
  /** For each step of the handshake and for each request, in milliseconds. */
  readonly timeout: number;
}

/** The peer took the TCP connection but not the S7 one, as a PLC does for a wrong slot or TSAP. */
export class HandshakeRefused extends Error {}

const AWAITING_ISO = 2;
const AWAITING_PDU_SIZE = 3;
const READY = 4;
const SMALLEST_PDU = 112;
/** Where nodes7 starts its own numbers again. */
const MAX_SEQUENCE = 32_767;

function ignore(): void {
  // nodes7 insists on callbacks that we have no use for.
}

function writeAddress({ area, db, offset, bit, bytes }: Patch): string {
  const start = area === 'DB' ? `DB${db},` : area;
  return bit === undefined
    ? `${start}B${offset}.${bytes.length}`
    : `${start}${area === 'DB' ? 'X' : ''}${offset}.${bit}`;
}

/**
 * One connection through nodes7, which is trusted to dial, shake hands and encode requests, and with nothing else:
 *
 * - It takes each TCP chunk for a frame, and throws on a split one. We give it whole frames, inside a `try`.
 * - It reconnects by itself, even after `dropConnection`, and leaves timers. We take over its recovery, end the
 *   instance at the first fault, and settle the pending request ourselves.
 * - It gives refused items as the truthy text "BAD 255", and throws on the length that some peers put in them. We read
 *   the replies.
 * - Its item list drops addresses silently, merges good items with bad ones and takes 32 KiB an item. We hand it one
 *   request's byte ranges at a time, below that list.
 */
export class Adapter {
  private readonly frames = new FrameReader();
  private pending?: { settle: (frame: Buffer) => void; reject: (error: Error) => void };
  private timer?: NodeJS.Timeout;
  private ended?: Error;
  private connected = false;
  private onLost: (error: Error) => void = ignore;

  private constructor(
    private readonly plc: NodeS7,
    private readonly target: Target,
  ) {}

  static async connect(target: Target, signal: AbortSignal, onLost: (error: Error) => void): Promise<Adapter> {
    // Without a host, nodes7 would pick one of its own.
    if (!target.host) throw new Fault('no host name or IP address is set for the PLC', 'no host');
    const { default: Client } = await loadLibrary('nodes7', () => import('nodes7'));
    signal.throwIfAborted();
    // `silent` is shared by all instances: one made without it turns the others' console output on.
    const adapter = new Adapter(new Client({ silent: true }), target);
    const abort = (): void => adapter.close();
    signal.addEventListener('abort', abort);
    try {
      await adapter.shakeHands();
    } finally {
      signal.removeEventListener('abort', abort);
    }
    adapter.onLost = onLost;
    return adapter;
  }

  get pduSize(): number {
    return this.plc.maxPDU;
  }

  /** One request. The caller sees to it that the ranges fit, and that no other request is under way. */
  read(ranges: readonly ByteRange[]): Promise<(Buffer | PlcRefusal)[]> {
    const itemList = ranges.map(({ area, db, offset, length }) => ({
      datatype: area === 'T' ? ('TIMER' as const) : area === 'C' ? ('COUNTER' as const) : ('BYTE' as const),
      areaS7Code: AREA_CODES[area],
      dbNumber: db,
      // nodes7 turns every offset into a bit address, but timers and counters go by their plain number.
      offset: isNumbered(area) ? offset / 8 : offset,
      byteLength: length,
    }));
    const send = (): void => {
      this.plc.readPacketArray = [{ itemList, sent: false }];
      this.plc.sendReadPacket();
    };
    return this.request(send, (frame) =>
      parseReadReply(
        frame,
        ranges.map(({ length }) => length),
      ),
    );
  }

  /** One request, for bytes or a single bit. A bit array, written by nodes7, would clear its neighbours. */
  write(patch: Patch): Promise<PlcRefusal | undefined> {
    const [first = 0] = patch.bytes;
    const value = patch.bit !== undefined ? first === 1 : patch.bytes.length === 1 ? first : [...patch.bytes];
    return this.request(() => this.plc.writeItems(writeAddress(patch), value, ignore), parseWriteReply);
  }

  /** One request, which nodes7 cannot encode. With `maySilence`, no answer gives undefined and keeps the connection. */
  statusList(list: number, maySilence: boolean): Promise<Buffer[] | undefined> {
    const { plc, target } = this;
    return new Promise((resolve, reject) => {
      this.ensureOpen();
      const sequence = (plc.masterSequenceNumber = (plc.masterSequenceNumber % MAX_SEQUENCE) + 1);
      const finish = (records: Buffer[] | undefined): void => {
        clearTimeout(this.timer);
        this.pending = undefined;
        resolve(records);
      };
      const settle = (frame: Buffer): void => {
        if (answers(frame, sequence, true)) finish(statusListRecords(frame, list));
      };
      this.pending = { settle, reject };
      this.timer = setTimeout(
        () => this.whenStillSilent(() => (maySilence ? finish(undefined) : this.timedOut())),
        target.timeout,
      );
      plc.isoclient?.write(statusListRequest(list, sequence));
    });
  }

  ensureOpen(): void {
    if (this.ended) throw this.ended;
  }

  close(): void {
    this.end(new Fault('the connection was closed', 'not connected'));
  }

  private shakeHands(): Promise<void> {
    const { plc } = this;
    const { host, port, localTsap, remoteTsap, timeout } = this.target;
    const steps = new Map([
      [AWAITING_ISO, plc.onISOConnectReply.bind(plc)],
      [AWAITING_PDU_SIZE, plc.onPDUReply.bind(plc)],
    ]);
    plc.onISOConnectReply = plc.onPDUReply = plc.onResponse = (chunk) => this.receive(chunk);
    plc.onClientDisconnect =
      plc.onClientClose =
      plc.connectionReset =
        () => this.broken('the PLC closed the connection');
    plc.connectError = plc.readWriteError = (error) => {
      if ((error as NodeJS.ErrnoException).code === 'EUSERTIMEOUT') this.timedOut();
      else this.broken(describeNetworkError(error));
    };
    plc.packetTimeout = () => this.whenStillSilent(() => this.timedOut());
    plc.readReqHeader.copy(plc.readReq);

    return new Promise((resolve, reject) => {
      const settle = (frame: Buffer): void => {
        const before = plc.isoConnectionState;
        if (frame.length >= (before === AWAITING_ISO ? 22 : 27)) steps.get(before)?.(frame);
        if (plc.isoConnectionState !== before + 1) this.broken('the PLC refused the connection');
        if (plc.isoConnectionState !== READY) return;
        if (plc.maxPDU < SMALLEST_PDU) throw new Error(`the PLC offers a PDU of only ${plc.maxPDU} bytes`);
        plc.maxParallel = 1;
        this.pending = undefined;
        this.connected = true;
        resolve();
      };
      this.pending = { settle, reject };
      plc.initiateConnection({ host, port, localTSAP: localTsap, remoteTSAP: remoteTsap, timeout }, ignore);
      plc.connectNow = ignore;
      // Requests are small, and must not wait for the last one to be acknowledged.
      plc.isoclient?.setNoDelay(true);
    });
  }

  private request<T>(send: () => unknown, parse: (frame: Buffer) => T): Promise<T> {
    return new Promise((resolve, reject) => {
      this.ensureOpen();
      if (this.pending) throw new Error('a request is already under way');
      const settle = (frame: Buffer): void => {
        if (!answers(frame, this.plc.masterSequenceNumber)) return;
        const result = parse(frame);
        this.plc.clearReadPacketTimeouts();
        this.plc.clearWritePacketTimeouts();
        this.plc.parallelJobsNow = 0;
        this.pending = undefined;
        resolve(result);
      };
      this.pending = { settle, reject };
      this.guarded(send);
    });
  }

  private receive(chunk: Buffer): void {
    this.guarded(() => {
      for (const frame of this.frames.push(chunk)) this.pending?.settle(frame);
    });
  }

  private guarded(work: () => unknown): void {
    try {
      work();
    } catch (error) {
      this.lose(describeNetworkError(error));
    }
  }

  /** After a stall of our own event loop, timers run before sockets are read: let a waiting answer in first. */
  private whenStillSilent(action: () => void): void {
    const waiting = this.pending;
    setImmediate(() => {
      if (this.pending === waiting) action();
    });
  }

  private timedOut(): void {
    this.lose(`no answer within ${this.target.timeout} ms`);
  }

  private broken(cause: string): void {
    if (this.connected || this.plc.isoConnectionState < AWAITING_ISO) this.lose(cause);
    else
      this.end(
        new HandshakeRefused(`${this.where}: the PLC refused the S7 connection; check rack and slot, or the TSAPs`),
      );
  }

  private get where(): string {
    return `${this.target.host}:${this.target.port}`;
  }

  private lose(cause: string): void {
    const error = new Fault(`${this.where}: ${cause}`, 'connection lost');
    if (this.end(error)) this.onLost(error);
  }

  private end(error: Error): boolean {
    if (this.ended) return false;
    this.ended = error;
    const { plc, pending } = this;
    this.pending = undefined;
    plc.dropConnection(ignore);
    plc.connectionCleanup();
    clearTimeout(plc.dropConnectionTimer);
    clearTimeout(plc.resetTimeout);
    clearTimeout(this.timer);
    pending?.reject(error);
    return true;
  }
}
