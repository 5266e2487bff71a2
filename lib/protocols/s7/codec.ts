import { Fault } from '../../core/common/errors';
import { quote } from '../../core/common/text';
import { decodeWindows1252, encodeWindows1252 } from '../../core/common/windows-1252';
import type { Value } from '../../core/values/types';
import { type Address, byteLength, FIXED_TYPES, strideOf } from './address';
import type { Patch } from './memory';

interface Charset {
  /** Bytes per character, and per field of a string's header. */
  readonly width: number;
  decode(bytes: Buffer): string;
  encode(text: string): Uint8Array;
}

const NARROW: Charset = { width: 1, decode: decodeWindows1252, encode: encodeWindows1252 };
const WIDE: Charset = {
  width: 2,
  decode: (bytes) => Buffer.from(bytes).swap16().toString('utf16le'),
  encode: (text) => Buffer.from(text, 'utf16le').swap16(),
};

function charsetOf({ type }: Address): Charset {
  return type.startsWith('W') ? WIDE : NARROW;
}

/** STRING and WSTRING begin with their capacity and their current length. */
export function hasHeader({ type }: Address): boolean {
  return type.endsWith('STRING');
}

function decodeText(address: Address, bytes: Buffer, at: number): string {
  const charset = charsetOf(address);
  const { width } = charset;
  const { length = 0, type } = address;
  if (!hasHeader(address)) return charset.decode(bytes.subarray(at, at + length * width)).replace(/\0[^]*$/, '');
  const capacity = bytes.readUIntBE(at, width);
  const used = bytes.readUIntBE(at + width, width);
  if (used > length || (capacity > 0 && used > capacity)) {
    const found = `a header for ${used} of ${capacity} characters`;
    throw new Fault(`expected a ${type}[${length}], but found ${found}; check the offset and the length`, 'bad value');
  }
  return charset.decode(bytes.subarray(at + 2 * width, at + (2 + used) * width));
}

/** Returns the function that reads the address's value from bytes in which it starts at `at`. */
export function decoderFor(address: Address): (bytes: Buffer, at: number) => Value {
  const { type, bit, count } = address;
  const fixed = FIXED_TYPES.get(type);
  // Most rows share their function, which then stays in the processor's cache during a poll.
  if (fixed && count === undefined) return fixed.read;
  const stride = strideOf(address);
  const element = (bytes: Buffer, at: number, index: number): Value => {
    if (fixed) return fixed.read(bytes, at + index * stride);
    if (type === 'BOOL') return ((bytes.readUInt8(at + ((bit + index) >> 3)) >> ((bit + index) & 7)) & 1) === 1;
    return decodeText(address, bytes, at + index * stride);
  };
  if (count === undefined) return (bytes, at) => element(bytes, at, 0);
  return (bytes, at) => Array.from({ length: count }, (_, index) => element(bytes, at, index));
}

/** Whole bytes where the bits fill them, and single bits at the edges, so that the neighbours stay as they are. */
function bitPatches({ area, db, offset, bit }: Address, values: readonly Value[]): Patch[] {
  const first = Math.min((8 - bit) % 8, values.length);
  const whole = Buffer.alloc((values.length - first) >> 3);
  const patches: Patch[] = [];
  for (const [index, value] of values.entries()) {
    const inner = index - first;
    const position = bit + index;
    if (inner >= 0 && inner < whole.length * 8)
      whole[inner >> 3] = whole.readUInt8(inner >> 3) | (Number(value) << (inner & 7));
    else
      patches.push({ area, db, offset: offset + (position >> 3), bit: position & 7, bytes: Buffer.of(Number(value)) });
  }
  return whole.length > 0 ? [...patches, { area, db, offset: offset + (bit > 0 ? 1 : 0), bytes: whole }] : patches;
}

/** The bytes of one text. `current` is what the PLC holds there now, whose header tells the true capacity. */
function encodeText(address: Address, text: string, current: Buffer | undefined): Buffer {
  const charset = charsetOf(address);
  const { width } = charset;
  const { length = 0, type } = address;
  const capacity = (hasHeader(address) && current?.readUIntBE(0, width)) || length;
  const characters = charset.encode(text);
  if (characters.length > Math.min(capacity, length) * width) {
    throw new Fault(`${quote(text)} is longer than the ${type}[${Math.min(capacity, length)}] in the PLC`, 'bad value');
  }
  if (!hasHeader(address)) return Buffer.concat([characters], length * width);
  const header = Buffer.alloc(2 * width);
  header.writeUIntBE(capacity, 0, width);
  header.writeUIntBE(characters.length / width, width, width);
  return Buffer.concat([header, characters]);
}

/** What to store for a value of the type `valueTypeOf(address)`. `current` is needed where `hasHeader`. */
export function encode(address: Address, value: Value, current?: Buffer): Patch[] {
  const { area, db, offset, type, count } = address;
  const values = count === undefined ? [value] : (value as readonly Value[]);
  if (values.length !== (count ?? 1))
    throw new Fault(`the address has ${count ?? 1} elements, not ${values.length}`, 'bad value');
  if (type === 'BOOL') return bitPatches(address, values);
  const stride = strideOf(address);
  const fixed = FIXED_TYPES.get(type);
  if (!fixed) {
    return values.map((text, index) => {
      const bytes = encodeText(address, text as string, current?.subarray(index * stride));
      return { area, db, offset: offset + index * stride, bytes };
    });
  }
  const bytes = Buffer.alloc(byteLength(address));
  for (const [index, element] of values.entries()) fixed.write(bytes, index * stride, element);
  return [{ area, db, offset, bytes }];
}
