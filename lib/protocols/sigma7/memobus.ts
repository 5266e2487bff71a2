// MEMOBUS function 40h, as far as reading alarms needs it. Fields are big endian; the CRC has its low byte first.
import { hex } from '../../core/common/text';
import { hasValidCrc, withCrc } from '../../core/link/crc';
import { MAX_CODE } from './codes';
import type { Question, Reply } from './question';

export const MEMOBUS_LENGTH = 10;
export const MAX_STATION = 247;
export const CURRENT_REGISTER = 0xe50a;
export const HISTORY_REGISTERS = Array.from({ length: 10 }, (_, index) => 0xe500 + index);

/** Function 40h and its subfunction "read". No other is ever sent: writing a register can move the motor. */
export const READ = [0x40, 0x00, 0x03] as const;
export const EXCEPTION = 0xc0;
const SHORTEST_EXCEPTION = 5;
const BUSY = 6;

/** As Modbus defines them. */
const EXCEPTIONS = new Map([
  [1, 'it does not support function 40h'],
  [2, 'it has no such register'],
  [3, 'it does not accept the request'],
  [4, 'it has an internal fault'],
]);

export function encodeRead(station: number, register: number): Buffer {
  return withCrc(station, ...READ, register >> 8, register & 0xff, 0, 1);
}

function decodeValue(frame: Buffer): Reply | undefined {
  // The byte count, 2, is also what tells a reply from the request that a two-wire adapter echoes.
  const fits = frame.length === MEMOBUS_LENGTH && [...READ, 0, 2].every((byte, index) => frame[index + 1] === byte);
  if (!fits || !hasValidCrc(frame)) return undefined;
  const code = frame.readUInt16BE(6);
  if (code > MAX_CODE)
    return { kind: 'refused', cause: `its register holds ${hex(code, 4)}, which is not an alarm code` };
  return { kind: 'done', codes: code === 0 ? [] : [code], notices: [] };
}

/** How long a drive's exception is, is not known. It ends where its CRC fits. */
function decodeException(bytes: Buffer): Reply | undefined {
  for (let length = SHORTEST_EXCEPTION; length <= bytes.length; length++) {
    if (!hasValidCrc(bytes.subarray(0, length))) continue;
    const data = bytes.subarray(2, length - 2);
    const code = data.length === 1 ? data.readUInt8() : 0;
    const meaning = EXCEPTIONS.get(code);
    const cause = `MEMOBUS exception ${data.toString('hex').toUpperCase()}h${meaning ? `: ${meaning}` : ''}`;
    return { kind: code === BUSY ? 'pending' : 'refused', cause };
  }
  return undefined;
}

function findReply(bytes: Buffer, station: number): Reply | undefined {
  for (let at = bytes.length - SHORTEST_EXCEPTION; at >= 0; at--) {
    if (bytes[at] !== station) continue;
    const frame = bytes.subarray(at, at + MEMOBUS_LENGTH);
    const reply = frame[1] === EXCEPTION ? decodeException(frame) : decodeValue(frame);
    if (reply) return reply;
  }
  return undefined;
}

export function memobusQuestion(station: number, register: number): Question {
  return { request: encodeRead(station, register), find: (bytes) => findReply(bytes, station) };
}
