// Modbus TCP. A frame is a transaction id, a protocol id of 0, the length of the rest, the unit, and the PDU.
import { fitsRequest, NoAnswer, type Request } from '../pdu';
import type { Framing, Line } from './line';

export const HEADER_LENGTH = 7;
const MAX_PDU = 253;
const NOTHING: Buffer = Buffer.alloc(0);

export function tcpFrame(transaction: number, unit: number, pdu: Buffer): Buffer {
  const frame = Buffer.allocUnsafe(HEADER_LENGTH + pdu.length);
  frame.writeUInt32BE(transaction * 0x10000);
  frame.writeUInt16BE(1 + pdu.length, 4);
  frame[6] = unit;
  pdu.copy(frame, HEADER_LENGTH);
  return frame;
}

/** The whole frames at the start of `bytes` and what follows them, or undefined if the bytes are not Modbus TCP. */
export function splitFrames(bytes: Buffer): { frames: Buffer[]; rest: Buffer } | undefined {
  const frames: Buffer[] = [];
  let at = 0;
  while (bytes.length - at >= HEADER_LENGTH - 1) {
    const length = bytes.readUInt16BE(at + 4) - 1;
    if (bytes.readUInt16BE(at + 2) !== 0 || length < 1 || length > MAX_PDU) return undefined;
    const end = at + HEADER_LENGTH + length;
    if (end > bytes.length) break;
    frames.push(bytes.subarray(at, end));
    at = end;
  }
  return { frames, rest: at === bytes.length ? NOTHING : bytes.subarray(at) };
}

/** A late or doubled reply has another transaction id, and is dropped. */
export class TcpFraming implements Framing {
  private transaction = 0;
  private rest = NOTHING;

  /** `lost` is called when the frames can no longer be told apart, which only a new connection mends. */
  constructor(
    private readonly line: Line,
    private readonly lost: (error: Error) => void,
  ) {
    line.onIdleBytes = (chunk) => this.take(chunk);
  }

  async exchange(unit: number, request: Request, signal: AbortSignal): Promise<Buffer> {
    const { line } = this;
    if (line.timing.pause > 0) await line.quiet();
    signal.throwIfAborted();
    const transaction = (this.transaction = (this.transaction + 1) & 0xffff);
    const frame = await line.send(tcpFrame(transaction, unit, request.pdu), 0, (chunk) =>
      this.take(chunk).find((one) => one.readUInt16BE(0) === transaction),
    );
    if (!frame) {
      if (this.rest.length > 0) this.lost(new Error('a reply has arrived only in part'));
      throw new NoAnswer(`no answer from unit ${unit} within ${line.timing.timeout} ms`);
    }
    const reply = frame.subarray(HEADER_LENGTH);
    if (frame[6] !== unit) throw new NoAnswer(`unit ${unit} was asked, but unit ${frame[6] ?? 0} has answered`);
    if (!fitsRequest(reply, request)) throw new NoAnswer(`the reply of unit ${unit} does not fit its request`);
    return reply;
  }

  private take(chunk: Buffer): Buffer[] {
    const split = splitFrames(this.rest.length > 0 ? Buffer.concat([this.rest, chunk]) : chunk);
    this.rest = split?.rest ?? NOTHING;
    if (!split) this.lost(new Error('the reply is not Modbus TCP; a plain serial gateway needs RTU over TCP'));
    return split?.frames ?? [];
  }
}
