// Bytes as an entity: its fields lie in them as the members of a structure do in a block that is not optimised.
import { Fault, within } from '../../core/common/errors';
import { plural } from '../../core/common/text';
import { Lack } from '../../core/siemens/findings';
import { Layout } from '../../core/siemens/layout';
import type { PlcType, StructType } from '../../core/siemens/model';
import type { DataType, EntityField, Value } from '../../core/values/types';
import { type Address, byteLength } from './address';
import { decoderFor } from './codec';
import { parseS7Type, type S7Type } from './row-address';

/** Some bytes of a value, and what they hold. */
export interface Piece {
  readonly address: Address;
  readonly value: Value;
}

const GUID_BYTES = 16;

const PLAIN_TYPES: Partial<Record<string, string>> = {
  ...{ Boolean: 'BOOL', Byte: 'BYTE', SByte: 'SINT', Int16: 'INT', UInt16: 'WORD', Int32: 'DINT', UInt32: 'DWORD' },
  ...{ Int64: 'LINT', UInt64: 'LWORD', Single: 'REAL', Double: 'LREAL' },
};

function s7TypeOf({ type, typeName = type.name, size = 1 }: EntityField): S7Type {
  const named = parseS7Type(typeName);
  const count = size > 1 ? size : undefined;
  if (named && !named.anyText) return { ...named, count: named.count ?? (type.array ? count : undefined) };
  if (type.name === 'Guid') return { type: 'BYTE', count: GUID_BYTES };
  if (type.name === 'String' && count) return { type: 'CHAR', length: count };
  const plain = PLAIN_TYPES[type.kind];
  if (plain && (count ?? !type.array)) return { type: plain, count };
  const remedy = type.array || type.kind === 'String' ? 'give it an ArraySize' : 'give it an S7 type, such as DTL';
  throw new Fault(`the size in bytes of a ${type.name} is not known; ${remedy}`, 'bad row');
}

function declarationOf({ type, length, count }: S7Type): PlcType {
  const characters = type.endsWith('CHAR');
  const element: PlcType = { kind: 'basic', name: type, length: characters ? undefined : length };
  const elements = characters ? length : count;
  return elements === undefined ? element : { kind: 'array', bounds: [[1, elements]], element };
}

function guidText(bytes: Value): string {
  return Buffer.from(bytes as number[])
    .toString('hex')
    .replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

export class EntityCodec {
  private readonly fields: {
    name: string;
    guid: boolean;
    address: Address;
    decode: (bytes: Buffer, at: number) => Value;
  }[];
  private readonly size: number;
  private readonly count: number;

  /** Throws if the entity does not fit into the bytes. */
  constructor(
    private readonly bytes: Address,
    private readonly type: DataType,
  ) {
    if (!type.fields?.length)
      throw new Fault('to be read from bytes, an entity needs an EntityType with Fields', 'bad row');
    const typed = type.fields.map((field) => ({ field, s7: within(`field ${field.name}`, () => s7TypeOf(field)) }));
    const struct: StructType = {
      kind: 'struct',
      members: typed.map(({ field, s7 }) => ({ name: field.name, type: declarationOf(s7) })),
    };
    const layout = new Layout({ type: () => undefined, constant: () => undefined, lack: (what) => new Lack(what) });
    const placed = layout.members(struct);
    this.fields = typed.map(({ field, s7: { type: name, length, count } }, index) => {
      const position = Number(placed[index]?.position);
      const address = { ...bytes, offset: position >> 3, bit: position & 7, type: name, length, count };
      return { name: field.name, guid: field.type.kind === 'Guid', address, decode: decoderFor(address) };
    });
    this.size = layout.bits(struct) / 8;
    const used = Math.max(...this.fields.map(({ address }) => address.offset + byteLength(address)));
    const room = byteLength(bytes);
    if (!(used <= room))
      throw new Fault(`the entity takes ${plural(used, 'byte')}, but the address has only ${room}`, 'bad row');
    this.count = type.array ? Math.floor((room - used) / this.size) + 1 : 1;
  }

  readonly decode = (bytes: Buffer, at: number): Value => {
    const entity = (start: number): Value =>
      Object.fromEntries(
        this.fields.map(({ name, guid, address, decode }) => {
          const value = within(`field ${name}`, () => decode(bytes, start + address.offset));
          return [name, guid ? guidText(value) : value];
        }),
      );
    return this.type.array
      ? Array.from({ length: this.count }, (_, index) => entity(at + index * this.size))
      : entity(at);
  };

  /** The fields that the value has. The others stay as they are in the PLC. */
  pieces(value: Value): Piece[] {
    const entities = (this.type.array ? value : [value]) as readonly Partial<Record<string, Value>>[];
    if (entities.length !== this.count)
      throw new Fault(`the address has ${this.count} elements, not ${entities.length}`, 'bad value');
    return entities.flatMap((entity, index) =>
      this.fields.flatMap(({ name, guid, address }) => {
        const member = entity[name];
        if (member === undefined) return [];
        const offset = this.bytes.offset + index * this.size + address.offset;
        return {
          address: { ...address, offset },
          value: guid ? [...Buffer.from((member as string).replaceAll('-', ''), 'hex')] : member,
        };
      }),
    );
  }
}
