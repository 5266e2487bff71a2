import { Fault } from '../../core/common/errors';
import { quote } from '../../core/common/text';
import type { DataType, Kind } from '../../core/values/types';
import { type Area, isNumbered, type Location } from './memory';
import { NUMBER_TYPES } from './types/number-types';
import { TIME_TYPES } from './types/time-types';
import type { WireType } from './types/wire-type';

export const FIXED_TYPES: ReadonlyMap<string, WireType> = new Map(
  [...NUMBER_TYPES, ...TIME_TYPES].map((type) => [type.name, type]),
);

/** The longest text of each text type. CHAR and WCHAR are bare characters; the strings have a header. */
const TEXT_LIMITS = new Map(Object.entries({ CHAR: 65_535, WCHAR: 32_767, STRING: 254, WSTRING: 16_382 }));

const MAX_DB = 65_535;
/** A request addresses bits with 24 bits. */
const MAX_OFFSET = 2 ** 21 - 1;
const MAX_COUNT = 65_536;

export interface Address extends Location {
  readonly bit: number;
  /** BOOL, a text type, or a key of FIXED_TYPES. */
  readonly type: string;
  /** For text: the most characters that it holds. */
  readonly length?: number;
  /** For an array: its elements. */
  readonly count?: number;
}

/** An address, and how much of its type the text has said. */
export interface WrittenAddress {
  readonly text: string;
  readonly address: Address;
  /** The size letter, if that is all that it says of the type. */
  readonly size?: 'X' | 'B' | 'W' | 'D';
  /** Whether the spelling fixes the type. In node-red-contrib-s7's, even a size letter does. */
  readonly typed: boolean;
}

const TYPE_NAMES = new Map(
  Object.entries({
    BOOL: 'x bit boolean',
    BYTE: 'b usint uint8',
    SINT: 'int8 sbyte',
    WORD: 'w uint uint16',
    INT: 'i int16',
    DWORD: 'd dw udint uint32',
    DINT: 'di int32',
    LWORD: 'lw ulint uint64',
    LINT: 'li int64',
    REAL: 'r float32 float single',
    LREAL: 'lr float64 double',
    RWORD: 'rw',
    RINT: 'ri',
    RDWORD: 'rd rdw',
    RDINT: 'rdi',
    RREAL: 'rr',
    CHAR: 'c',
    WCHAR: 'wc',
    STRING: 's',
    WSTRING: 'ws',
    DT: 'date_and_time datetime',
    TOD: 'time_of_day',
    LTOD: 'ltime_of_day',
    S5TIME: 'timer',
    ...Object.fromEntries(
      ['DATE', 'DTZ', 'DTL', 'DTLZ', 'LDT', 'TIME', 'LTIME', 'COUNTER'].map((name) => [name, name.toLowerCase()]),
    ),
  }).flatMap(([type, others]) => [type.toLowerCase(), ...others.split(' ')].map((name) => [name, type] as const)),
);

const AREAS = new Map<string, Area>(
  Object.entries({
    ...{ input: 'I', output: 'Q', datablock: 'DB', memory: 'M', timer: 'T', counter: 'C' },
    // With the German letters, and V, which is DB1 on a LOGO! or an S7-200.
    ...{ i: 'I', e: 'I', q: 'Q', a: 'Q', m: 'M', v: 'DB', pi: 'P', pe: 'P', t: 'T', c: 'C', z: 'C' },
  } as const),
);

/** What a bare size such as DBW may hold. The first is the default. */
const SIZES = new Map([
  ['b', ['BYTE', 'SINT']],
  ['w', ['WORD', 'INT']],
  ['d', ['DWORD', 'DINT', 'REAL']],
]);

function refuse(cause: string): never {
  throw new Error(cause);
}

function typeNamed(name: string): string {
  return TYPE_NAMES.get(name) ?? refuse(`there is no type ${quote(name.toUpperCase())}`);
}

function numberOf(digits: string | undefined): number | undefined {
  return digits === undefined ? undefined : Number(digits);
}

/** DBW and DBD say how wide a value is, not what it is. The data node's type decides where it can. */
function typeOfSize(size: string, hint: Kind | undefined): string {
  const types = SIZES.get(size) ?? [];
  const kind = hint === 'Double' || hint === 'Decimal' ? 'Single' : hint;
  return types.find((type) => FIXED_TYPES.get(type)?.kind === kind) ?? types[0] ?? typeNamed(size);
}

/** The parts of an address as written. `sizes` is a text's length and then an array's count, or just the count. */
interface Parts extends Location {
  readonly type: string;
  readonly bit?: number;
  readonly sizes: readonly number[];
  /** What stands in the place of a size letter. */
  readonly size?: string;
  readonly typed?: boolean;
}

/** `Plc1.DataBlock.Float32:118.14`, `Plc1.DataBlock.ByteArray:972.0[48]` */
function vendorForm(text: string): Parts | undefined {
  const match = /^plc\d*\.([a-z]+)\.(\w+?)(array)?:(\d+)\.(\d+)(?:\.(\d+))?((?:\[\d+\])*)$/.exec(text);
  if (!match) return undefined;
  const [, areaName = '', typeName = '', , db, offset, bit, brackets] = match;
  const area = (areaName.length > 2 ? AREAS.get(areaName) : undefined) ?? refuse(`there is no area ${quote(areaName)}`);
  if (area !== 'DB' && Number(db) !== 0) refuse('the number after ":" must be 0 outside data blocks');
  const named = typeNamed(typeName);
  const type = area === 'T' ? 'S5TIME' : area === 'C' ? 'COUNTER' : named;
  return { area, db: Number(db), offset: Number(offset), type, bit: numberOf(bit), sizes: bracketed(brackets) };
}

function bracketed(brackets = ''): number[] {
  return (brackets.match(/\d+/g) ?? []).map(Number);
}

/** `DB1.DBW2`, `DB1.DBX0.0`, `MW20`; with a type, `DB1.DBB4:STRING[20]`; as a pointer, `P#DB1.DBX0.0 BYTE 10` */
function siemensForm(text: string, hint: Kind | undefined): Parts | undefined {
  const match = /^(?:db(\d+)\.db|(p?[ie]|[qamv]))([xbwd]?)(\d+)(?:\.(\d+))?(?::(\w+))?((?:\[\d+\])*)$/.exec(text);
  if (!match) return undefined;
  const [, db, areaName = 'v', size = '', offset, bit, typeName, brackets] = match;
  const isBit = size === '' || size === 'x';
  // MW20.4 is the other spelling's array of four words.
  if (!isBit && bit !== undefined) return db === undefined ? undefined : refuse(`only DBX takes a bit number`);
  if (isBit && bit === undefined) refuse('a bit needs its number, as in M10.3');
  const type = typeName === undefined ? (isBit ? 'BOOL' : typeOfSize(size, hint)) : typeNamed(typeName);
  const width = { w: 2, d: 4 }[size];
  if (width && FIXED_TYPES.get(type)?.size !== width)
    refuse(`${type} is not ${width} bytes wide; give its first byte with B, as in DB1.DBB8 or MB8`);
  const area = AREAS.get(areaName) ?? 'DB';
  return {
    area,
    db: area === 'DB' ? Number(db ?? 1) : 0,
    offset: Number(offset),
    type,
    bit: numberOf(bit),
    sizes: bracketed(brackets),
    size: typeName === undefined ? size || 'x' : undefined,
    typed: typeName !== undefined,
  };
}

/** `DB1,REAL4`, `DB10,X0.0.300`, `DB2,S7.10`, `MR38`, `T5` */
function commaForm(text: string): Parts | undefined {
  const match = /^(?:db(\d+),|(p?[ie]|[qamtcz]))(s5time|[a-z_]*)(\d+)((?:\.\d+)*)$/.exec(text);
  if (!match) return undefined;
  const [, db, areaName = 'v', typeName = '', offset, dotted] = match;
  const area = AREAS.get(areaName) ?? 'DB';
  if (isNumbered(area) && typeName) return undefined;
  const type = area === 'T' ? 'S5TIME' : area === 'C' ? 'COUNTER' : typeNamed(typeName || 'x');
  const sizes = bracketed(dotted);
  const bit = type === 'BOOL' ? sizes.shift() : undefined;
  // In this spelling an array of one is a single value.
  if (sizes.at(-1) === 1 && sizes.length === (TEXT_LIMITS.has(type) ? 2 : 1)) sizes.pop();
  return {
    area,
    db: Number(db ?? 0),
    offset: Number(offset),
    type,
    bit,
    sizes,
    size: isNumbered(area) ? undefined : typeName || 'x',
  };
}

function checked({ area, db, offset, type, bit, sizes }: Parts): Address {
  const limit = TEXT_LIMITS.get(type);
  const [length, count, extra] = limit
    ? [sizes[0] ?? (type.endsWith('STRING') ? 254 : 1), ...sizes.slice(1)]
    : [undefined, ...sizes];
  if (area === 'DB' && (db < 1 || db > MAX_DB)) refuse(`data blocks are numbered 1 to ${MAX_DB}`);
  if (type === 'BOOL' && bit === undefined) refuse('a bit needs its number, 0 to 7');
  if (type === 'BOOL' ? Number(bit) > 7 : bit)
    refuse(type === 'BOOL' ? 'bits are numbered 0 to 7' : `${type} must start at bit 0`);
  if (extra !== undefined) refuse('it has one number too many');
  if (limit && length !== undefined && (length < 1 || length > limit)) refuse(`${type} holds 1 to ${limit} characters`);
  if (count !== undefined && (count < 1 || count > MAX_COUNT)) refuse(`an array has 1 to ${MAX_COUNT} elements`);
  if (count !== undefined && isNumbered(area)) refuse('timers and counters are read one at a time');
  const address = { area, db, offset, bit: bit ?? 0, type, length, count };
  if (byteLength(address) > MAX_COUNT) refuse(`it spans more than ${MAX_COUNT} bytes`);
  return offset + byteLength(address) - 1 > MAX_OFFSET ? refuse(`it reaches past byte ${MAX_OFFSET}`) : address;
}

function explained<T>(text: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw new Fault(`${quote(text)} is not an S7 address: ${(error as Error).message}`, 'bad address', {
      cause: error,
    });
  }
}

const SIZE_LETTERS: Partial<Record<string, WrittenAddress['size']>> = { x: 'X', b: 'B', w: 'W', d: 'D', dw: 'D' };

/** Reads an address in any of the three spellings. `hint` is the data node's type, if it states one. */
export function readAddress(written: string, hint?: DataType): WrittenAddress {
  const text = written
    .slice(0, 200)
    .trim()
    .toLowerCase()
    .replace(/^p#\s*(.+\.\d+)\s+(\w+)\s+(\d+)$/, '$1:$2[$3]')
    .replace(/(?<![\d\s])\s+|\s+(?![\d\s])/g, '')
    .replace(/^(?:p#)?%?/, '')
    .replace(/^([ie][bwd]\d+):p$/, 'p$1');
  return explained(written, () => {
    const parts = vendorForm(text) ?? siemensForm(text, hint?.kind) ?? commaForm(text);
    if (!parts) refuse('write it like DB1.DBW2, DB1,REAL4 or Plc1.DataBlock.Float32:1.4');
    return { text: written, address: checked(parts), size: SIZE_LETTERS[parts.size ?? ''], typed: parts.typed ?? true };
  });
}

export function parseAddress(written: string, hint?: DataType): Address {
  return readAddress(written, hint).address;
}

/** The same place with another type. */
export function withType(
  { text, address }: WrittenAddress,
  { type, length, count }: Pick<Address, 'type' | 'length' | 'count'>,
): Address {
  const sizes = [length, count].filter((size) => size !== undefined);
  return explained(text, () => checked({ ...address, type, sizes }));
}

/** The bytes from one element to the next. */
export function strideOf({ type, length = 0, count }: Address): number {
  if (type === 'WSTRING') return 4 + 2 * length;
  // In an array, each string starts on an even byte.
  if (type === 'STRING') return 2 + length + (count === undefined ? 0 : length % 2);
  return FIXED_TYPES.get(type)?.size ?? (type === 'WCHAR' ? 2 * length : Math.max(length, 1));
}

export function byteLength(address: Address): number {
  const { type, bit, count = 1 } = address;
  return type === 'BOOL' ? Math.ceil((bit + count) / 8) : count * strideOf(address);
}

/** The address in Siemens' spelling, with its type. */
export function formatAddress({ area, db, offset, bit, type, length, count }: Address): string {
  if (isNumbered(area)) return `${area}${offset}`;
  const start = area === 'DB' ? `DB${db}.DB` : area === 'P' ? 'PI' : area;
  const sizes = [length, count].map((size) => (size === undefined ? '' : `[${size}]`)).join('');
  if (type === 'BOOL') return `${start}${area === 'DB' ? 'X' : ''}${offset}.${bit}${sizes}`;
  const size = { 2: 'W', 4: 'D' }[FIXED_TYPES.get(type)?.size ?? 1] ?? 'B';
  return `${start}${size}${offset}:${type}${sizes}`;
}
