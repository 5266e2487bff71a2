// A flow's values as the bytes of exactly the type that a server has stated. What does not fit is refused.
import type { NodeId } from 'node-opcua';
import { within } from '../../../core/common/errors';
import { isList, isRecord } from '../../../core/common/objects';
import { foldName, listSome } from '../../../core/common/text';
import { coerce } from '../../../core/values/coerce';
import {
  integerCoercer,
  refuse,
  toBoolean,
  toCheckedSingle,
  toDateTime,
  toDouble,
  toGuid,
  toText,
} from '../../../core/values/scalars';
import { INTEGER_RANGES, type IntegerKind, typeOf, UNTYPED } from '../../../core/values/types';
import { isBase64, parseAddress } from '../address';
import type { Ua } from '../library';
import { statusNamed } from '../status';
import { FIRST_TIME } from '../wire/reader';
import * as wire from '../wire/writer';
import { type ElementType, type Field, type Layout, STRUCTURE, type WireType } from './layout';

const ARRAY = 0x80;
const MATRIX = 0xc0;
const LAST_TIME = Date.UTC(10_000, 0, 1);

function toMember(value: unknown, members: ReadonlyMap<string, number>): number {
  const all = [...members];
  const text = toText(value).trim();
  const member =
    all.find(([name, number]) => name === text || String(number) === text) ??
    all.find(([name]) => foldName(name) === foldName(text));
  const choices = (): string =>
    listSome(
      all.map(([name, number]) => `${name} (${number})`),
      ', ',
    );
  return member?.[1] ?? refuse(value, `is not one of ${choices()}`);
}

function toBytes(value: unknown): Buffer {
  if (typeof value !== 'string' || value.trimStart().startsWith('['))
    return Buffer.from(coerce(value, typeOf('Byte', true)) as number[]);
  return isBase64(value)
    ? Buffer.from(value, 'base64')
    : refuse(value, 'is not base64; a ByteString takes base64 text, a buffer or an array of bytes');
}

function toNodeId(ua: Ua, value: unknown): NodeId {
  const address = parseAddress(value);
  if ('steps' in address || typeof address.namespace === 'string')
    refuse(value, 'is not a node id with a namespace index (ns=)');
  return ua.coerceNodeId(`ns=${address.namespace};${address.type}=${address.id}`);
}

/** The last time that the bytes can hold means "never", and is read as a time in the year 30828. */
function encodeTime(value: unknown): Buffer {
  const time = toDateTime(value);
  if (time < FIRST_TIME) refuse(value, 'is before the year 1601');
  return time < LAST_TIME ? wire.dateTime(time) : wire.integer(2n ** 63n - 1n, 8);
}

function encodeField(ua: Ua, value: unknown, { type, dimensions, boxed }: Field): Buffer {
  const encode = (element: unknown): Buffer =>
    type.structure && !boxed ? encodeMembers(ua, element, type.structure) : encodeScalar(ua, element, type);
  if (dimensions === 0) return encode(value);
  const { elements, lengths } = flatten(value, dimensions);
  const shape = dimensions === 1 ? wire.int32(elements.length) : wire.array(lengths.map(wire.int32));
  return wire.join(shape, encodeEach(elements, encode));
}

function encodeMembers(ua: Ua, value: unknown, { name, fields, isUnion, maskSize }: Layout): Buffer {
  const names = (): string =>
    listSome(
      fields.map((field) => field.name),
      ', ',
    );
  const given = new Map<Field, Buffer>();
  for (const [key, member] of Object.entries(coerce(value, typeOf('Entity')) as object)) {
    const exact = fields.find((field) => field.name === key);
    const [field, other] = exact ? [exact] : fields.filter((candidate) => foldName(candidate.name) === foldName(key));
    if (!field) return refuse(key, `is not a field of ${name} (${names()})`);
    if (other) refuse(key, `may be the field ${field.name} or ${other.name}`);
    if (given.has(field)) refuse(value, `has the field ${field.name} twice`);
    given.set(
      field,
      within(`field ${field.name}`, () => encodeField(ua, member, field)),
    );
  }
  const bytes = fields.flatMap((field) => given.get(field) ?? []);
  const selectors = new Set([...given.keys()].flatMap(({ selector }) => selector ?? []));
  if (isUnion) {
    if (given.size > 1) refuse(value, `must have exactly one of the fields ${names()}, or none`);
    return wire.join(wire.int32([...selectors][0] ?? 0), bytes);
  }
  const missing = fields.find(
    (field) => !given.has(field) && (field.selector === undefined || selectors.has(field.selector)),
  );
  if (missing) refuse(value, `lacks the field ${missing.name} of ${name}`);
  const mask = [...selectors].reduce((bits, bit) => bits + 2 ** bit, 0);
  return wire.join(wire.integer(mask, maskSize), bytes);
}

function encodeScalar(ua: Ua, value: unknown, type: ElementType): Buffer {
  const { builtIn, enumeration, structure } = type;
  if (enumeration) return wire.int32(toMember(value, enumeration));
  if (structure?.encoding) return wire.extensionObject(structure.encoding, encodeMembers(ua, value, structure));
  if (builtIn in INTEGER_RANGES) {
    const bits = Number(/\d+/.exec(builtIn)?.[0] ?? 8);
    return wire.integer(BigInt(integerCoercer(builtIn as IntegerKind)(value)), bits / 8);
  }
  switch (builtIn) {
    case 'Boolean':
      return wire.byte(Number(toBoolean(value)));
    case 'Float':
      return wire.float(toCheckedSingle(value), 4);
    case 'Double':
      return wire.float(toDouble(value), 8);
    case 'String':
    case 'XmlElement':
      return wire.string(toText(value));
    case 'DateTime':
      return encodeTime(value);
    case 'Guid':
      return wire.guid(toGuid(value));
    case 'ByteString':
      return wire.string(toBytes(value));
    case 'LocalizedText':
      return wire.join(wire.byte(2), wire.string(toText(value)));
    case 'QualifiedName': {
      const [, namespace = 0, name] = /^(?:(\d{1,5}):)?(.*)$/s.exec(toText(value)) ?? [];
      if (Number(namespace) > 0xffff) refuse(value, 'has a namespace index above 65535');
      return wire.join(wire.integer(Number(namespace), 2), wire.string(name));
    }
    case 'NodeId':
    case 'ExpandedNodeId':
      return wire.nodeId(toNodeId(ua, value));
    case 'StatusCode':
      return wire.int32(statusNamed(ua, toText(value))?.value ?? refuse(value, 'is not the name of a status code'));
    case 'Variant':
      return value === null ? wire.byte(0) : encodeVariant(ua, value, { ...type, rank: -2 });
    default:
      if (builtIn === STRUCTURE && value === null) return wire.NO_STRUCTURE;
      return refuse(value, `cannot be sent: the server does not say which ${builtIn} it takes`);
  }
}

function encodeEach(elements: readonly unknown[], encode: (element: unknown) => Buffer): Buffer[] {
  return elements.map((element, index) => within(`element ${index}`, () => encode(element)));
}

/** How many levels of arrays a value has. An array of numbers is one ByteString. */
export function depthOf(value: unknown, { builtIn }: ElementType): number {
  let depth = 0;
  let inner = value;
  for (; isList(inner); inner = inner[0]) depth++;
  return builtIn === 'ByteString' && typeof inner === 'number' ? Math.max(depth - 1, 0) : depth;
}

function flatten(value: unknown, depth: number): { elements: readonly unknown[]; lengths: number[] } {
  let elements = coerce(value, typeOf('Object', true)) as readonly unknown[];
  const lengths = [elements.length];
  while (lengths.length < depth) {
    const length = isList(elements[0]) ? elements[0].length : 0;
    if (!elements.every((row) => isList(row) && row.length === length))
      refuse(value, `is not a matrix of ${depth} dimensions whose rows are equally long`);
    lengths.push(length);
    elements = elements.flat();
  }
  return { elements, lengths };
}

function guessType(value: unknown): string {
  const elements = [value].flat(32);
  if (elements.every((element) => typeof element === 'number'))
    return elements.every((number) => (number | 0) === number) ? 'Int32' : 'Double';
  if (elements.every((element) => typeof element === 'boolean')) return 'Boolean';
  if (!elements.some((element) => isRecord(element) || element === null)) return 'String';
  return refuse(value, 'cannot be sent: the server does not say which type it takes');
}

/** A variable of an abstract type is free to take another type than it has now. */
function encodeAbstract(ua: Ua, value: unknown, { rank, preferred, choices }: WireType): Buffer {
  const first = (choices ?? []).slice(0, -1).map((builtIn) => ({ builtIn }));
  for (const candidate of preferred ? [preferred, ...first] : first) {
    try {
      return encodeVariant(ua, value, { ...candidate, rank });
    } catch {
      // The last candidate gives the reason.
    }
  }
  return encodeVariant(ua, value, { builtIn: choices?.at(-1) ?? guessType(value), rank });
}

/** The bytes of a Variant. */
export function encodeVariant(ua: Ua, input: unknown, type: WireType): Buffer {
  const { rank, builtIn } = type;
  const value = coerce(input, UNTYPED);
  if (builtIn === 'Variant') return encodeAbstract(ua, value, type);
  const number: number = ua.DataType[builtIn as keyof Ua['DataType']];
  const depth = rank > 0 ? rank : rank === -1 ? 0 : Math.max(depthOf(value, type), rank === 0 ? 1 : 0);
  if (depth === 0) return wire.join(wire.byte(number), encodeScalar(ua, value, type));
  const { elements, lengths } = flatten(value, depth);
  const list = wire.array(encodeEach(elements, (element) => encodeScalar(ua, element, type)));
  // An empty matrix has no dimensions on the wire.
  if (depth === 1 || elements.length === 0) return wire.join(wire.byte(number | ARRAY), list);
  return wire.join(wire.byte(number | MATRIX), list, wire.array(lengths.map(wire.int32)));
}
