import { Fault } from '../../../core/common/errors';
import type { Kind, Value } from '../../../core/values/types';

/** One S7 data type. `write` gets a value that already has the type `kind`. */
export interface WireType {
  readonly name: string;
  readonly kind: Kind;
  /** Bytes per element; for text, per character. */
  readonly size: number;
  readonly read: (bytes: Buffer, at: number) => Value;
  write(bytes: Buffer, at: number, value: Value): void;
}

export function invalid(type: string, bytes: Buffer, at: number, size: number): never {
  throw new Fault(`the bytes ${bytes.toString('hex', at, at + size)} are not a valid ${type}`, 'bad value');
}

export function outOfRange(type: string, range: string): never {
  throw new Fault(`the value is out of range: ${type} holds ${range}`, 'bad value');
}

/** NaN if a digit is above 9. */
export function fromBcd(bcd: number): number {
  const digits = bcd.toString(16);
  return /^\d+$/.test(digits) ? Number(digits) : NaN;
}

export function toBcd(value: number): number {
  return parseInt(String(value), 16);
}
