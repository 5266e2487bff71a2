import { Fault } from '../../core/common/errors';
import { propertyOf } from '../../core/files/properties';
import type { AddressInfo } from '../../core/space/rows/converters';
import type { Definition } from '../../core/space/rows/definition';
import { toBoolean } from '../../core/values/scalars';
import type { Value } from '../../core/values/types';
import type { Address } from './address';
import { decoderFor } from './codec';
import { EntityCodec, type Piece } from './entity';
import { isNumbered } from './memory';
import { addressOfRow, valueTypeOf } from './row-address';

/** How a row's value lies in the PLC. */
export interface S7Row extends AddressInfo {
  readonly address: Address;
  /** Reads the value from bytes in which its address starts at `at`. */
  readonly decode: (bytes: Buffer, at: number) => Value;
  /** What to store for a value of the type `type`. */
  readonly pieces: (value: Value) => Piece[];
}

/** Resolves the address of a row, and checks that it goes together with the row's type. */
export function resolveRow(text: string, { type, typeName, access, properties }: Definition): S7Row {
  const conversion = access.readConversion;
  let address = addressOfRow(text, { type, typeName, conversion });
  const fixed = isNumbered(address.area) || address.area === 'P';
  const readOnly = fixed ? 'timers, counters and peripheral inputs are read-only' : undefined;
  const bytes = address.type === 'BYTE' && address.count !== undefined && !conversion;
  if (bytes && type?.kind === 'Entity') {
    // HumanOS says so for the PLC's own byte order, which is the other way round from a PC's.
    if (!toBoolean(propertyOf(properties, 'InvertByteOrder') ?? true))
      throw new Fault("InvertByteOrder is false, but an entity is read only in the PLC's own byte order", 'bad row');
    const codec = new EntityCodec(address, type);
    return { address, type, readOnly, decode: codec.decode, pieces: (value) => codec.pieces(value) };
  }
  if (bytes && type?.name === 'String') address = { ...address, type: 'CHAR', length: address.count, count: undefined };
  const own = valueTypeOf(address);
  if (type && !conversion && (type.kind === 'Entity' || (type.array !== own.array && type.name !== 'Object'))) {
    const advice = type.kind === 'Entity' ? '; an entity is read from an array of bytes' : '';
    throw new Fault(`the address gives ${own.name}, which cannot become ${type.name}${advice}`, 'bad row');
  }
  return { address, type: own, readOnly, decode: decoderFor(address), pieces: (value) => [{ address, value }] };
}
