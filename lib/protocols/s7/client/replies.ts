import { Fault } from '../../../core/common/errors';
import { hex } from '../../../core/common/text';

// Offsets in a frame.
const PROTOCOL = 7;
const MESSAGE_TYPE = 8;
const SEQUENCE = 11;
const ERROR = 17;
const FUNCTION = 19;
const ITEM_COUNT = 20;
const ITEMS = 21;

export const READ = 4;
export const WRITE = 5;
export const SUCCESS = 0xff;
export const OUT_OF_RANGE = 0x05;
export const NO_SUCH_OBJECT = 0x0a;

const CAUSES = new Map([
  [0x01, 'hardware fault'],
  [0x03, 'access denied'],
  [OUT_OF_RANGE, 'address out of range'],
  [0x06, 'data type not supported'],
  [0x07, 'data type inconsistent'],
  [NO_SUCH_OBJECT, 'no such data block or area'],
  [0x8104, 'PUT/GET not permitted'],
  [0x8500, 'request too large'],
]);

// PLCs do not tell these faults apart reliably, so every refusal names them all.
const ADVICE =
  'check that the block exists and is long enough, and on an S7-1200/1500 that it is not optimised and PUT/GET is allowed';

/** The PLC answered, and the answer is no. The link is fine. */
export class PlcRefusal extends Fault {
  constructor(readonly code: number) {
    super(`the PLC refused: ${CAUSES.get(code) ?? 'error'} (${hex(code, 2)}); ${ADVICE}`, 'refused by the PLC');
  }

  /** Whether the request was refused as a whole, rather than one of its items. */
  get wholeRequest(): boolean {
    return this.code > 0xff;
  }
}

function malformed(cause: string): never {
  throw new Error(`malformed reply (${cause})`);
}

/** Whether a frame answers the request with this number. PLCs also send messages of their own accord. */
export function answers(frame: Buffer, sequence: number, userData = false): boolean {
  if (frame.length < ERROR || frame[PROTOCOL] !== 0x32) malformed('no S7 header');
  const type = frame.readUInt8(MESSAGE_TYPE);
  return (type === 2 || type === 3 || (userData && type === 7)) && frame.readUInt16BE(SEQUENCE) === sequence;
}

function checkHeader(frame: Buffer, operation: number, items: number): PlcRefusal | undefined {
  if (frame.length < FUNCTION) malformed('too short');
  const error = frame.readUInt16BE(ERROR);
  if (error !== 0) return new PlcRefusal(error);
  if (frame.length <= ITEMS || frame[FUNCTION] !== operation || frame[ITEM_COUNT] !== items)
    malformed('it does not match the request');
  return undefined;
}

/** The bytes of each item, or its refusal. `lengths` is what was asked for. */
export function parseReadReply(frame: Buffer, lengths: readonly number[]): (Buffer | PlcRefusal)[] {
  const refusal = checkHeader(frame, READ, lengths.length);
  let at = ITEMS;
  return lengths.map((expected) => {
    if (refusal) return refusal;
    if (at + 4 > frame.length) malformed('an item is missing');
    const code = frame.readUInt8(at);
    // Transport sizes 3 to 5 count bits, the others bytes.
    const length = frame.readUInt16BE(at + 2) / (frame.readUInt8(at + 1) <= 5 ? 8 : 1);
    at += 4;
    // A refused item may claim a length, but has no data.
    if (code !== SUCCESS) return new PlcRefusal(code);
    if (length !== expected || at + length > frame.length) malformed(`an item does not have its ${expected} bytes`);
    const bytes = frame.subarray(at, at + length);
    at += length + (length % 2);
    return bytes;
  });
}

export function parseWriteReply(frame: Buffer): PlcRefusal | undefined {
  return (
    checkHeader(frame, WRITE, 1) ?? (frame[ITEMS] === SUCCESS ? undefined : new PlcRefusal(frame.readUInt8(ITEMS)))
  );
}
