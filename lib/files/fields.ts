import { Fault, within } from '../common/errors';
import { isBlank, isList, isRecord } from '../common/objects';
import { foldName, quote } from '../common/text';
import { toBoolean, toDouble, toText } from '../values/scalars';
import { parseJson } from './json';
import { plainNumber } from './number-text';
import { type DecimalMark, originOf } from './origin';

/** The member of `choices` that `value` names, in any case. */
export function toChoice<T extends string>(value: unknown, choices: readonly T[]): T {
  const folded = foldName(toText(value));
  const choice = choices.find((candidate) => foldName(candidate) === folded);
  if (choice === undefined) throw new Fault(`${quote(value)} is not one of ${choices.join(', ')}`, 'bad value');
  return choice;
}

export interface Range {
  readonly min: number;
  readonly max: number;
  readonly whole?: boolean;
}

export function toNumberIn(value: unknown, { min, max, whole }: Range, mark: DecimalMark = 'point'): number {
  const number = toDouble(typeof value === 'string' ? plainNumber(value, mark) : value);
  if (typeof value !== 'boolean' && number >= min && number <= max && (!whole || Number.isInteger(number)))
    return number;
  const bounds = max === Infinity ? `of at least ${min}` : `from ${min} to ${max}`;
  throw new Fault(`${quote(value)} is not a ${whole ? 'whole ' : ''}number ${bounds}`, 'bad value');
}

/** Lists and objects may come as JSON text, from a table cell or an environment variable. */
function structured(value: unknown): unknown {
  return typeof value === 'string' && /^\s*[[{]/.test(value) ? parseJson(value, 'JSON') : value;
}

export function toList(value: unknown): readonly unknown[] {
  const parsed = structured(value);
  if (isList(parsed)) return parsed;
  if (isRecord(parsed)) return Object.keys(parsed).length > 0 ? [parsed] : [];
  throw new Fault(`${quote(value)} is not a list`, 'bad value');
}

/** Reads an object that a person wrote: keys in any case, numbers and Booleans as text, blank as absent. */
export class Fields {
  readonly source: Readonly<Record<string, unknown>>;
  private readonly keys = new Map<string, string>();
  private readonly read = new Set<string>();

  constructor(
    value: unknown,
    readonly decimalMark = originOf(value)?.decimalMark,
  ) {
    const source = structured(value);
    if (!isRecord(source)) throw new Fault(`expected an object with named fields, not ${quote(value)}`, 'bad value');
    this.source = source;
    for (const [key, member] of Object.entries(source)) {
      if (member === undefined || member === null) continue;
      const other = this.keys.get(foldName(key));
      if (other !== undefined && JSON.stringify(source[other]) !== JSON.stringify(member)) {
        throw new Fault(`${quote(other)} and ${quote(key)} are the same field, with different values`, 'bad value');
      }
      this.keys.set(foldName(key), key);
    }
  }

  /** The member as it is, even if it is blank text. */
  raw(name: string): unknown {
    const key = this.keys.get(foldName(name));
    if (key === undefined) return undefined;
    this.read.add(key);
    return this.source[key];
  }

  /** The member read by `parse`, whose errors then name the field. */
  get<T>(name: string, parse: (value: unknown) => T): T | undefined {
    const value = this.raw(name);
    return isBlank(value) ? undefined : within(name, () => parse(value));
  }

  text(name: string): string | undefined {
    return this.get(name, (value) => toText(value).trim());
  }

  boolean(name: string): boolean | undefined {
    // People tick a cell with an x.
    return this.get(name, (value) => (typeof value === 'string' && /^\s*x\s*$/i.test(value)) || toBoolean(value));
  }

  number(name: string, range: Range): number | undefined {
    return this.get(name, (value) => toNumberIn(value, range, this.decimalMark));
  }

  choice<T extends string>(name: string, choices: readonly T[]): T | undefined {
    return this.get(name, (value) => toChoice(value, choices));
  }

  list(name: string): readonly unknown[] {
    return this.get(name, toList) ?? [];
  }

  object(name: string): Fields {
    return this.get(name, (value) => new Fields(value, this.decimalMark)) ?? new Fields({});
  }

  /** The members that nothing has asked for and that hold something. */
  unread(): [string, unknown][] {
    const empty = (value: unknown): boolean =>
      isBlank(value) || (typeof value === 'object' && Object.keys(value ?? {}).length === 0);
    return Object.entries(this.source).filter(([key, value]) => !this.read.has(key) && !empty(value));
  }
}
