import { Fault, within } from '../../core/common/errors';
import { getOrAdd } from '../../core/common/objects';
import { foldName, plural, quote } from '../../core/common/text';
import { toChoice } from '../../core/files/fields';
import { type DataType, type Kind, parseDataType, typeOf } from '../../core/values/types';
import { badAddress, describePlace, type Numbering, parseAddress, type ParsedAddress } from './address';
import {
  arrayCodec,
  bitsCodec,
  BYTE_ORDERS,
  type ByteOrder,
  bytesCodec,
  type Codec,
  type Decoder,
  maskOf,
  NUMBER_FORMATS,
  numberCodec,
  textCodec,
} from './codec';
import { AREA_SIZE, holdsBits, maskRequest, MAX_WRITE, type Request, type Span, writeRequest } from './pdu';

export interface PointSettings extends Numbering {
  readonly byteOrder: ByteOrder;
  readonly writeMultiple: boolean;
}

/** The fields of a row, besides its address, that say how its value lies in the unit. */
export interface RowFields {
  readonly dataType?: string;
  readonly byteOrder?: string;
}

/** How a row's value is read and written. */
export interface Point extends Span {
  readonly dataType: string;
  /** Why it cannot be written, if so. */
  readonly readOnly?: string;
  readonly description: string;
  /** So many registers or bits belong together, and are never spread over two requests. */
  readonly grain: number;
  readonly decode: Decoder;
  readonly requestFor: (value: unknown) => Request;
}

interface Layout extends Codec {
  readonly type: DataType;
  readonly length: number;
  readonly grain: number;
}

/** A value narrower than a register has a register to itself. */
const WIDENED: Partial<Record<Kind, Kind>> = { Boolean: 'UInt16', Byte: 'UInt16', SByte: 'Int16' };

const numberCodecs = new Map<string, Codec>();

function typeNamed(name: string): DataType {
  // In a Modbus manual a long has 32 bits, and in .NET it has 64.
  if (/^u?long(?:\[\])?$/.test(foldName(name)))
    throw new Fault(`${quote(name)} may have 32 or 64 bits; write Int32, UInt32, Int64 or UInt64`, 'bad type');
  return parseDataType(name);
}

function requireCount(count: number | undefined, what: string): number {
  if (count) return count;
  throw badAddress(`the address needs the number of ${what}, as in 40001[8]`);
}

function registerLayout({ kind, array }: DataType, count: number | undefined, order: ByteOrder): Layout {
  if ((kind === 'String' && !array) || (kind === 'Byte' && (array || count !== undefined))) {
    const bytes = requireCount(count, kind === 'String' ? 'characters' : 'bytes');
    const codec = (kind === 'String' ? textCodec : bytesCodec)(bytes, order);
    return { ...codec, type: typeOf(kind, kind === 'Byte'), length: Math.ceil(bytes / 2), grain: 1 };
  }
  const many = array || count !== undefined;
  const own = many ? kind : (WIDENED[kind] ?? kind);
  const format = NUMBER_FORMATS[own];
  if (!format) {
    const name = typeOf(kind, many).name;
    throw badAddress(
      `a register cannot hold a ${name}; add the type that the unit uses to the address, as in 40001:UInt32`,
    );
  }
  const grain = format.registers;
  const codec = getOrAdd(numberCodecs, `${own} ${order}`, () => numberCodec(format, order));
  if (!many) return { ...codec, type: typeOf(own), length: grain, grain };
  const elements = requireCount(count, 'elements');
  return { ...arrayCodec(codec, elements, grain), type: typeOf(own, true), length: elements * grain, grain };
}

function layoutOf(address: ParsedAddress, stated: DataType | undefined, order: ByteOrder): Layout {
  const { area, bit, count, typeName } = address;
  const own = typeName === undefined ? undefined : typeNamed(typeName);
  if (stated && !own && count !== undefined && !stated.array && stated.kind !== 'String')
    throw badAddress(`the address has ${plural(count, 'element')}, so the type must be ${stated.name}[]`);
  if (!holdsBits(area) && bit === undefined) return registerLayout(own ?? stated ?? typeOf('UInt16'), count, order);
  // A row may turn a bit into 0 and 1, but a wide type on a bit shows that the address was meant to be another.
  const wide = stated && (NUMBER_FORMATS[stated.kind]?.registers ?? 1) > 1 ? stated : undefined;
  const claimed = own ?? wide;
  if (claimed && claimed.kind !== 'Boolean')
    throw badAddress(`${describePlace(address)} is a bit, but the row says ${claimed.name}`);
  if (bit !== undefined && count !== undefined) throw badAddress('a bit of a register cannot be an array');
  const length = count === undefined && !stated?.array ? undefined : requireCount(count, 'bits');
  return { ...bitsCodec(length), type: typeOf('Boolean', length !== undefined), length: length ?? 1, grain: 1 };
}

function whyReadOnly({ area, length }: Span): string | undefined {
  if (area === 'input' || area === 'discrete') return 'input registers and discrete inputs are read-only';
  const most = area === 'coil' ? MAX_WRITE.bits : MAX_WRITE.registers;
  return length > most ? `one write takes at most ${most} ${area === 'coil' ? 'coils' : 'registers'}` : undefined;
}

/** Checks a row without the network. */
export function pointOf(text: string, row: RowFields, settings: PointSettings): Point {
  const address = parseAddress(text, settings);
  const { area, offset, bit } = address;
  const order = within('ByteOrder', () => toChoice(row.byteOrder ?? settings.byteOrder, BYTE_ORDERS));
  const stated = row.dataType === undefined ? undefined : typeNamed(row.dataType);
  const { type, length, grain, decode, encode } = layoutOf(
    address,
    stated?.kind === 'Object' ? undefined : stated,
    order,
  );
  if (offset + length > AREA_SIZE) throw badAddress(`the value ends past the last address, ${area}:65535`);
  const span = { area, offset, length };
  const mask = bit === undefined ? 0 : maskOf(bit, order);
  const size = holdsBits(area) ? plural(length, 'bit') : `${plural(length, 'register')}, ${order}`;
  return {
    area,
    offset,
    length,
    grain,
    dataType: type.name,
    readOnly: whyReadOnly(span),
    description: `${describePlace(address)}, ${type.name}, ${size}`,
    decode: mask ? (data, at) => (data.readUInt16BE(2 * at) & mask) !== 0 : decode,
    requestFor: (value) =>
      mask ? maskRequest(span, mask, value === true) : writeRequest(span, encode(value), settings.writeMultiple),
  };
}
