// What a row reads, given both an address and a type. Where the two disagree about the bytes, it is refused.
import { Fault, problemOf } from '../../core/common/errors';
import { quote } from '../../core/common/text';
import { parseTypeName } from '../../core/siemens/declarations';
import type { Conversion } from '../../core/values/conversion';
import { type DataType, isIntegerKind, isNumeric, parseDataType, typeOf } from '../../core/values/types';
import { type Address, FIXED_TYPES, formatAddress, readAddress, withType, type WrittenAddress } from './address';
import { isNumbered } from './memory';

/** An S7 type as a table names it. */
export interface S7Type {
  readonly type: string;
  readonly length?: number;
  readonly count?: number;
  /** Set for a bare `String`, which is also the node space's name for any text. */
  readonly anyText?: boolean;
}

export interface RowType {
  readonly typeName?: string;
  readonly type?: DataType;
  readonly conversion?: Conversion;
}

/** Reads `Time`, `String[10]` or `Array[0..1] of Int`. Undefined for other names, such as `Int32`. */
export function parseS7Type(name: string): S7Type | undefined {
  const parsed = parseTypeName(name);
  const element = parsed?.kind === 'array' ? parsed.element : parsed;
  if (!parsed || element?.kind !== 'basic') return undefined;
  const sizes = parsed.kind === 'array' ? parsed.bounds.map(([low, high]) => Number(high) - Number(low) + 1) : [];
  const count = sizes.length > 0 ? sizes.reduce((product, size) => product * size) : undefined;
  const length = element.length === undefined ? undefined : Number(element.length);
  // The rows of an array of bits or bytes may be padded.
  const packed = sizes.length > 1 && /^(?:BOOL|BYTE|SINT|CHAR)$/.test(element.name);
  if (packed || sizes.some((size) => !(size > 0)) || Number.isNaN(length)) return undefined;
  if (element.name.endsWith('CHAR')) return { type: element.name, length: count ?? 1 };
  return { type: element.name, length, count, anyText: /^\s*w?string\s*$/i.test(name) };
}

export function valueTypeOf({ type, count }: Pick<Address, 'type' | 'count'>): DataType {
  return typeOf(FIXED_TYPES.get(type)?.kind ?? (type === 'BOOL' ? 'Boolean' : 'String'), count !== undefined);
}

/** The data type for the name in a row of an S7 node, which may be an S7 type. */
export function parseRowType(name: string): DataType {
  const s7 = problemOf(() => parseDataType(name)) ? parseS7Type(name) : undefined;
  return s7 ? valueTypeOf(s7) : parseDataType(name);
}

/** In bits; 0 for text. */
function widthOf(type: string): number {
  return type === 'BOOL' ? 1 : type === 'CHAR' ? 8 : type === 'WCHAR' ? 16 : 8 * (FIXED_TYPES.get(type)?.size ?? 0);
}

const SIZE_WIDTHS = { X: 1, B: 8, W: 16, D: 32 } as const;

/** The node space's types that are as wide as an S7 type. */
const S7_TWINS = new Map(
  ['BYTE', 'SINT', 'WORD', 'INT', 'DWORD', 'DINT', 'LWORD', 'LINT', 'REAL', 'LREAL'].map((name) => [
    FIXED_TYPES.get(name)?.kind,
    name,
  ]),
).set('Boolean', 'BOOL');

function mismatch({ address }: WrittenAddress, typeName: string, remedy?: string): never {
  const advice = remedy ?? 'correct one of them, or leave the type out; to convert the value, give a ReadConversion';
  const holds =
    formatAddress(address) + (address.type === 'BOOL' && address.count === undefined ? ', a single bit' : '');
  throw new Fault(`the type ${quote(typeName)} does not fit the address ${holds}; ${advice}`, 'bad row');
}

/** Whether an address has this very type, apart from its sign, its byte order or its time zone. */
function agrees(address: Address, s7: S7Type): boolean {
  const [own, stated] = [address, s7].map(({ type }) => valueTypeOf({ type }).kind);
  const sameKind = own === stated || (!!own && !!stated && isIntegerKind(own) && isIntegerKind(stated));
  // S5TIME and COUNTER are BCD, which no plain integer is.
  const coded = /^(?:S5TIME|COUNTER)$/.test(s7.type) && address.type !== s7.type;
  const sameLength = s7.anyText === true || address.length === s7.length;
  return sameKind && !coded && sameLength && widthOf(address.type) === widthOf(s7.type) && address.count === s7.count;
}

/** An S7 type says what the PLC holds. TIA Portal gives one that has no size letter by its first bit. */
function withS7Type(written: WrittenAddress, s7: S7Type, { typeName = '', conversion }: RowType): Address {
  const { address, size, typed } = written;
  if (agrees(address, s7) && typed) return address;
  if (isNumbered(address.area))
    return /^(?:S5TIME|COUNTER|WORD|INT|TIME)$/.test(s7.type) || conversion ? address : mismatch(written, typeName);
  const width = widthOf(s7.type);
  const single = s7.count === undefined && (s7.length ?? 1) === 1;
  const lettered = single && width > 0 && width <= 32;
  const atStart = size === 'B' || (size === 'X' && address.bit === 0);
  if (size && address.count === undefined) {
    const fitsLetter = width === SIZE_WIDTHS[size] && (!typed || size !== 'X' || !single);
    // With a conversion, String is what a bit or a byte is turned into.
    const byStart = !lettered && atStart && !(conversion && (s7.anyText === true || conversion.type === 'Mapping'));
    if ((fitsLetter && !(typed && conversion)) || byStart) return withType(written, s7);
  }
  // A number, or a bit that cannot be the start of a string, may be shown as text.
  if (s7.anyText && (!size || size === 'X' || address.count !== undefined || conversion)) return address;
  const numberFromBit = address.type === 'BOOL' && conversion?.type !== 'Mapping' && address.bit === 0;
  return conversion && !numberFromBit ? address : mismatch(written, typeName);
}

/** The node space's types say what the data node holds. Beside a bare size, they must be as wide as that. */
function withDataType(written: WrittenAddress, type: DataType, { typeName = type.name, conversion }: RowType): Address {
  const { address, size, typed } = written;
  const twin = S7_TWINS.get(type.kind);
  const plain =
    (isNumeric(type) || type.kind === 'Boolean' || type.kind === 'DateTime') && !(conversion?.type === 'Mapping');
  if (!size || !plain || (conversion && size !== 'X')) return address;
  if (size === 'X') {
    const remedy = `write the S7 type of the value that starts at this bit, such as LReal; to turn the bit into a ${type.name}, give a mapping such as true=1;false=0`;
    return type.kind === 'Boolean' || address.bit !== 0 ? address : mismatch(written, typeName, remedy);
  }
  if (type.kind === 'Double' || type.kind === 'Decimal') return address;
  if (!twin || widthOf(twin) !== SIZE_WIDTHS[size]) return mismatch(written, typeName);
  return typed ? withType(written, { type: twin, count: address.count }) : address;
}

/** The address of a row, with the type that it is read as. */
export function addressOfRow(text: string, row: RowType): Address {
  const { typeName } = row;
  const s7 = typeName === undefined ? undefined : parseS7Type(typeName);
  const type = row.type ?? (typeName === undefined ? undefined : parseRowType(typeName));
  const written = readAddress(text, type);
  if (s7) return withS7Type(written, s7, row);
  return type ? withDataType(written, type, row) : written.address;
}
