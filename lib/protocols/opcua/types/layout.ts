import type { NodeId } from 'node-opcua';
import { Fault } from '../../../core/common/errors';

/** What a server takes for one element of a variable, an argument or a field. */
export interface ElementType {
  /** The built-in type's name. `Variant` leaves the choice to us. */
  readonly builtIn: string;
  /** For `Variant`: the type to try first. */
  readonly preferred?: ElementType;
  /** For `Variant`: the built-in types to choose from, if not all are allowed. */
  readonly choices?: readonly string[];
  readonly enumeration?: ReadonlyMap<string, number>;
  readonly structure?: Layout;
}

export interface WireType extends ElementType {
  /** As OPC UA's ValueRank: the number of dimensions, or -1 for a scalar, 0 for any array, -2 and -3 for either. */
  readonly rank: number;
}

export interface Field {
  readonly name: string;
  readonly type: ElementType;
  /** 0 for a scalar. */
  readonly dimensions: number;
  /** For an optional field its bit in the mask, and in a union the number that selects it. */
  readonly selector?: number;
  /** Set if a subtype may stand in for its structure, which then comes with the id of its encoding. */
  readonly boxed?: boolean;
}

/** How a structure lies in its bytes (Part 6, 5.2.6 to 5.2.8). Types may contain each other, so it is filled in late. */
export interface Layout {
  readonly name: string;
  encoding?: NodeId;
  isUnion: boolean;
  /** The bytes in front that say which optional fields follow. */
  maskSize: number;
  /** With those that it inherits. */
  fields: readonly Field[];
}

export const STRUCTURE = 'ExtensionObject';

export function emptyLayout(name: string): Layout {
  return { name, isUnion: false, maskSize: 0, fields: [] };
}

/** The server has answered, but what it says of a type is not enough to decode it. */
export class UnknownType extends Fault {
  constructor(cause: string) {
    super(`BadDataTypeIdUnknown: ${cause}`, 'unknown type');
  }
}

/** A subtype is to list the fields that it inherits, but some servers list only its own. */
export function withInherited<F extends { readonly name: string }>(inherited: readonly F[], own: readonly F[]): F[] {
  return inherited.every(({ name }, index) => own[index]?.name === name) ? [...own] : [...inherited, ...own];
}

export function requireDistinct({ name, fields }: Layout): void {
  if (new Set(fields.map((field) => field.name)).size < fields.length)
    throw new UnknownType(`the structure ${name} has two fields with the same name`);
}
