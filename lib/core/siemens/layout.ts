// Where the members of a structure lie in a block that is not optimised. Positions are in bits.
import { toError } from '../common/errors';
import { getOrAdd } from '../common/objects';
import { quote } from '../common/text';
import { bitsOfBasic, opaqueBytes } from './basic-types';
import { MAX_NESTING } from './declarations';
import { Lack } from './findings';
import type { ArrayType, Member, NamedType, PlcType, Size, StructType } from './model';
import type { Project } from './project';
import type { Step } from './symbol';

/** Behind a member of unknown size, a position is the reason why it is not known. */
export type Position = number | Error;

export interface Placed {
  readonly type: PlcType;
  readonly position: Position;
}

export interface PlacedMember extends Member {
  readonly position: Position;
}

export interface Dimension {
  readonly low: number;
  readonly count: number;
}

/** What a layout needs to know of the other files. */
export type Definitions = Pick<Project, 'type' | 'constant' | 'lack'>;

const WORD = 16;
const POINTER: NamedType = { kind: 'named', name: 'Pointer' };

const roundUp = (bits: number, unit: number): number => Math.ceil(bits / unit) * unit;

export function advance(position: Position, offset: Position): Position {
  if (typeof position !== 'number') return position;
  return typeof offset === 'number' ? position + offset : offset;
}

export function containsItself({ name }: NamedType): Error {
  return new Lack(`the type ${quote(name)} contains itself`);
}

export function attempt(measure: () => number): Position {
  try {
    return measure();
  } catch (error) {
    return toError(error);
  }
}

/** Bits follow each other, and so do bytes. All else starts on an even byte. */
function alignmentOf(type: PlcType): number {
  const bits = type.kind === 'basic' && type.length === undefined ? bitsOfBasic(type.name) : WORD;
  return Math.min(bits, WORD);
}

export class Layout {
  private readonly structs = new Map<StructType, { members: PlacedMember[]; bits: Position }>();
  private readonly byName = new Map<StructType, Map<string, PlacedMember>>();
  private readonly resolved = new Map<NamedType, StructType>();
  private readonly open: StructType[] = [];

  constructor(private readonly definitions: Definitions) {}

  /** The structure behind a name. A system type without members stays as it is. Throws if it is not known. */
  resolve(type: PlcType): PlcType {
    if (type.kind !== 'named' || opaqueBytes(type.name) !== undefined) return type;
    const found = getOrAdd(this.resolved, type, () => this.definitionOf(type));
    if (this.open.includes(found)) throw containsItself(type);
    return found;
  }

  private definitionOf({ name, copy }: NamedType): StructType {
    const defined = this.definitions.type(name);
    const names = new Set(defined?.members.map((member) => member.name));
    // The copy is as new as the block that holds it. The definition has the comments.
    const found = copy && !copy.members.every((member) => names.has(member.name)) ? copy : defined;
    if (found) return found;
    throw this.definitions.lack(`the type ${quote(name)}`, 'export its source too (.udt, .scl, .awl or XML)');
  }

  number(size: Size): number {
    const number = typeof size === 'number' ? size : this.definitions.constant(size);
    if (number !== undefined) return number;
    throw this.definitions.lack(`the constant ${quote(size)}`, 'export the PLC tags too, with their constants');
  }

  dimensions({ bounds }: ArrayType): Dimension[] {
    return bounds.map(([from, to]) => {
      const low = this.number(from);
      const count = this.number(to) - low + 1;
      if (count < 1 || !Number.isSafeInteger(count)) throw new Error(`an array cannot go from ${from} to ${to}`);
      return { low, count };
    });
  }

  /** The bits from one element to the next. */
  stride(array: ArrayType): number {
    const { element } = array;
    const stride = alignmentOf(element) < WORD ? alignmentOf(element) : this.bits(element);
    const [last, ...outer] = this.dimensions(array).reverse();
    if (outer.length > 0 && ((last?.count ?? 0) * stride) % WORD !== 0)
      throw new Error(
        'it is or follows an array of bits or bytes with several dimensions, whose padding is not known, so it gets no address',
      );
    return stride;
  }

  /** Throws if a part of the type is not known. */
  bits(written: PlcType): number {
    const type = this.resolve(written);
    if (type.kind === 'named') return 8 * (opaqueBytes(type.name) ?? 0);
    if (type.kind === 'basic') {
      const bits = bitsOfBasic(type.name, this.number(type.length ?? 0));
      return roundUp(bits, alignmentOf(type));
    }
    if (type.kind === 'array') {
      const elements = this.dimensions(type).reduce((product, { count }) => product * count, 1);
      return roundUp(elements * this.stride(type), WORD);
    }
    const { bits } = this.place(type);
    if (typeof bits !== 'number') throw bits;
    return bits;
  }

  /** The members, each with its position from the start of the structure. */
  members(struct: StructType): readonly PlacedMember[] {
    return this.place(struct).members;
  }

  /** What these steps lead to, with the names spelled as they were declared. Throws if there is no such member. */
  find(start: PlcType, steps: readonly Step[]): Placed & { steps: Step[]; member?: Member } {
    let found: ReturnType<Layout['find']> = { type: start, position: 0, steps: [] };
    for (const step of steps) {
      const type = this.resolve(found.type);
      const member = typeof step === 'string' && type.kind === 'struct' ? this.member(type, step) : undefined;
      const element = typeof step !== 'string' && type.kind === 'array' ? this.element(type, step) : undefined;
      const next = member ?? element;
      if (!next) throw new Lack('the source of its block has no such member; export both from the same project');
      const position = advance(found.position, next.position);
      found = {
        type: next.type,
        position,
        steps: [...found.steps, member?.name ?? step],
        member: member ?? found.member,
      };
    }
    return found;
  }

  private member(struct: StructType, name: string): PlacedMember | undefined {
    let members = this.byName.get(struct);
    if (!members) {
      members = new Map(this.members(struct).map((member) => [member.name.toLowerCase(), member]));
      this.byName.set(struct, members);
    }
    return members.get(name.toLowerCase());
  }

  element(array: ArrayType, indexes: readonly number[]): Placed | undefined {
    const dimensions = this.dimensions(array);
    let ordinal = 0;
    for (const [axis, { low, count }] of dimensions.entries()) {
      const index = (indexes[axis] ?? NaN) - low;
      if (!(index >= 0 && index < count) || indexes.length !== dimensions.length) return undefined;
      ordinal = ordinal * count + index;
    }
    return { type: array.element, position: ordinal === 0 ? 0 : attempt(() => ordinal * this.stride(array)) };
  }

  private place(struct: StructType): { members: PlacedMember[]; bits: Position } {
    const known = this.structs.get(struct);
    if (known) return known;
    if (this.open.length > MAX_NESTING) throw new Error(`its types nest deeper than ${MAX_NESTING} levels`);
    this.open.push(struct);
    let next: Position = 0;
    const members = struct.members.map((member, index): PlacedMember => {
      const simple =
        member.type.kind === 'basic' && member.type.length === undefined && !/^DTL?$/.test(member.type.name);
      // A function block keeps only a pointer to a large in-out parameter, and begins each section on an even byte.
      const type = member.section === 'inout' && !simple ? POINTER : member.type;
      const alignment = member.section === struct.members[index - 1]?.section ? alignmentOf(type) : WORD;
      const position: Position = typeof next === 'number' ? roundUp(next, alignment) : next;
      next = advance(
        position,
        attempt(() => this.bits(type)),
      );
      return { ...member, type, position };
    });
    this.open.pop();
    const end = next as Position;
    const placed = { members, bits: typeof end === 'number' ? roundUp(end, WORD) : end };
    this.structs.set(struct, placed);
    return placed;
  }
}
