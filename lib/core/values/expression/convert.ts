// The ways in which C# changes a value's type: `Convert.ToInt32(x)`, `int.Parse(x)` and `(int)x`.
import { coerce } from '../coerce';
import { Exact, nearestWhole } from '../numbers';
import { fromRadix, isRadix, type Radix, toRadix } from '../radix';
import { toBoolean, toDateTime } from '../scalars';
import { isIntegerKind, type Kind, typeOf } from '../types';
import { type Callable, table } from './callable';
import { formatItems, formatOperand } from './format';
import { round } from './functions';
import { asInteger, asNumeric, asText, describe, fail, isNumeric, type Operand, toOperand } from './operand';
import { asBits, fromBits } from './operators';

const KEYWORDS = {
  sbyte: 'SByte',
  byte: 'Byte',
  short: 'Int16',
  ushort: 'UInt16',
  int: 'Int32',
  uint: 'UInt32',
  long: 'Int64',
  ulong: 'UInt64',
  float: 'Single',
  double: 'Double',
  decimal: 'Decimal',
} as const satisfies Record<string, Kind>;
type NumberKind = (typeof KEYWORDS)[keyof typeof KEYWORDS];

const MAX_FORMAT_ITEMS = 20;

/** Refuses what does not fit the type. */
function toKind(operand: Operand, kind: NumberKind): Operand {
  const type = typeOf(kind);
  if (typeof operand !== 'object' || operand === null) return toOperand(coerce(operand, type), type);
  if (!(operand instanceof Exact)) return fail(`${describe(operand)} is not a number`);
  const digits = kind === 'Decimal' ? operand.toSignificantDigits(28).toDecimalPlaces(28) : operand;
  return toOperand(coerce((digits.isInteger() ? operand : digits).toFixed(), type), type);
}

function radixOf(base: Operand): Radix | undefined {
  const radix = asInteger(base);
  if (radix === 10) return undefined;
  return isRadix(radix) ? radix : fail(`the base must be 2, 8, 10 or 16, not ${radix}`);
}

/** As in .NET, a number is rounded half to even, but text must be whole already. */
function converting(kind: NumberKind): Callable {
  if (!isIntegerKind(kind)) return { arity: [1, 1], real: kind !== 'Decimal', call: (value) => toKind(value, kind) };
  const call = (value: Operand, base: Operand = 10): Operand => {
    const radix = radixOf(base);
    if (radix) return fromBits(fromRadix(asText(value), radix, kind));
    return toKind(isNumeric(value) ? round(value) : value, kind);
  };
  return { arity: [1, 2], call };
}

function toChar(value: Operand): string {
  if (typeof value === 'string') return value.length === 1 ? value : fail(`${describe(value)} is not one character`);
  return String.fromCharCode(asInteger(toKind(value, 'UInt16')));
}

function truthOf(value: Operand): boolean {
  if (!isNumeric(value)) return toBoolean(typeof value === 'object' ? describe(value) : value);
  const exact = new Exact(value);
  return exact.isNaN() ? fail('NaN is neither true nor false') : !exact.isZero();
}

function toText(value: Operand, base?: Operand): string {
  const radix = base === undefined ? undefined : radixOf(base);
  if (!radix) return formatOperand(value);
  const number = asBits(value);
  if (number < 0n)
    fail(`${describe(value)} is negative, and so needs a width in base ${radix}; mask it first, as in Value & 0xFFFF`);
  return toRadix(number, radix);
}

/** A cast cuts the fraction off. Binary noise is no fraction, so `(int)(0.29 * 100)` is 29. */
export function castTo(keyword: string): Callable {
  if (keyword === 'char') return { arity: [1, 1], call: toChar };
  const kind = KEYWORDS[keyword as keyof typeof KEYWORDS];
  if (!isIntegerKind(kind)) return converting(kind);
  const call = (value: Operand): Operand => {
    const numeric = asNumeric(value);
    return toKind(typeof numeric === 'number' ? (nearestWhole(numeric) ?? Math.trunc(numeric)) : numeric.trunc(), kind);
  };
  return { arity: [1, 1], call };
}

function parser(call: Callable['call'], real?: boolean): ReadonlyMap<string, Callable> {
  return table<Callable>({ Parse: { arity: [1, 1], real, call } });
}

/** By the names of the classes, in lower case. */
export const CONVERTING_CLASSES = table({
  Convert: table<Callable>({
    ...Object.fromEntries(Object.values(KEYWORDS).map((kind) => [`To${kind}`, converting(kind)])),
    ToBoolean: { arity: [1, 1], call: truthOf },
    ToChar: { arity: [1, 1], call: toChar },
    ToDateTime: { arity: [1, 1], call: (value) => toDateTime(asText(value)) },
    ToString: { arity: [1, 2], call: toText },
  }),
  String: table<Callable>({
    Format: { arity: [1, MAX_FORMAT_ITEMS + 1], call: (template, ...items) => formatItems(asText(template), items) },
  }),
  bool: parser(truthOf),
  Boolean: parser(truthOf),
  ...Object.fromEntries(
    Object.entries(KEYWORDS).flatMap(([keyword, kind]) =>
      [keyword, kind].map((name) => [name, parser((text) => toKind(text, kind), converting(kind).real)]),
    ),
  ),
});
