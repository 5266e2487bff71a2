// .NET's formats for numbers, in the invariant culture: a letter such as N2, or a picture such as #,##0.00.
import { quote } from '../../common/text';
import { Exact } from '../numbers';
import { describe, fail, type Numeric } from './operand';

const MAX_FORMAT_LENGTH = 200;
const STANDARD = /^([a-z])(\d*)$/i;
/** Quoted text, an escaped character, an exponent, or any one character. */
const TOKEN = /'[^']*'?|"[^"]*"?|\\.?|e[+-]?0+|./gis;
const EXPONENT = /^e[+-]?0/i;
const AWAY = Exact.ROUND_HALF_UP;

function grouped(digits: string): string {
  return digits.replace(/^\d+/, (whole) => whole.replace(/\B(?=(?:\d{3})+$)/g, ','));
}

/** A number that rounds to zero has no sign. */
function signed(value: Exact, text: string, digits = text): string {
  return value.isNegative() && /[1-9]/.test(digits) ? `-${text}` : text;
}

function exponent(letter: string, power: number, width: number, plus = '+'): string {
  return letter + (power < 0 ? '-' : plus) + String(Math.abs(power)).padStart(width, '0');
}

function scientific(size: Exact, places: number | undefined, letter: string, width: number): string {
  const [mantissa = '', power] = (places === undefined ? size.toExponential() : size.toExponential(places, AWAY)).split(
    'e',
  );
  return mantissa + exponent(letter, Number(power), width);
}

function whole(numeric: Numeric, format: string, letter: string, width = 0): string {
  const value = new Exact(numeric);
  if (!value.isInteger()) fail(`the format ${quote(format)} needs a whole number, not ${describe(numeric)}`);
  const radix = { x: 16, b: 2 }[letter.toLowerCase()] ?? 10;
  if (radix !== 10 && value.lt(0))
    fail(
      `the format ${quote(format)} needs a width for the negative number ${describe(numeric)}; mask it first, as in Value & 0xFFFF`,
    );
  const text = BigInt(value.abs().toFixed()).toString(radix).padStart(width, '0');
  return (value.lt(0) ? '-' : '') + (letter === 'X' ? text.toUpperCase() : text);
}

function standard(numeric: Numeric, format: string, letter: string, precision: number | undefined): string {
  if (/[dxb]/i.test(letter)) return whole(numeric, format, letter, precision);
  // These formats round the binary value, which for 2.675 is a little less.
  const value = new Exact(typeof numeric === 'number' ? numeric.toPrecision(60) : numeric);
  const size = value.abs();
  const e = letter === letter.toUpperCase() ? 'E' : 'e';
  switch (letter.toUpperCase()) {
    case 'F':
      return signed(value, size.toFixed(precision ?? 2, AWAY));
    case 'N':
      return signed(value, grouped(size.toFixed(precision ?? 2, AWAY)));
    case 'P':
      return signed(value, `${grouped(size.times(100).toFixed(precision ?? 2, AWAY))} %`);
    case 'E':
      return signed(value, scientific(size, precision ?? 6, e, 3));
    case 'G': {
      const digits = Math.max(precision ?? 1, 1);
      const rounded = size.toSignificantDigits(digits, AWAY);
      const fixed = rounded.e >= -4 && rounded.e < digits;
      return signed(value, fixed ? rounded.toFixed() : scientific(rounded, undefined, e, 2));
    }
    default:
      return fail(`the format ${quote(format)} is none of B, D, E, F, G, N, P, R and X, nor a pattern such as 0.00`);
  }
}

/** One section of a picture. */
interface Picture {
  readonly tokens: readonly string[];
  /** The places of the 0s and #s among the tokens, before and after the point. */
  readonly wholes: readonly number[];
  readonly fractions: readonly number[];
  /** Where the point is, or would be. */
  readonly point: number;
  readonly grouping: boolean;
  /** The power of ten by which percent signs and trailing commas multiply. */
  readonly shift: number;
}

function pictureOf(tokens: readonly string[]): Picture {
  const placesOf = (...wanted: string[]): number[] => tokens.flatMap((token, at) => (wanted.includes(token) ? at : []));
  const places = placesOf('0', '#');
  const point = placesOf('.')[0] ?? tokens.length;
  const wholes = places.filter((at) => at < point);
  const commas = placesOf(',').filter((at) => at > (wholes[0] ?? Infinity) && at < point);
  const trailing = commas.filter((at) => at > (wholes.at(-1) ?? 0)).length;
  const shift = 2 * placesOf('%').length + 3 * (placesOf('‰').length - trailing);
  const fractions = places.filter((at) => at > point);
  return { tokens, wholes, fractions, point, grouping: commas.length > trailing, shift };
}

function literalOf(token: string): string {
  if (token === ',' || token === '.') return '';
  if (token.startsWith('\\')) return token.slice(1);
  return /^['"]/.test(token) ? token.slice(1).replace(new RegExp(`${token.charAt(0)}$`), '') : token;
}

/** The digits that a picture shows of a size, and the power of ten that goes into its exponent. */
function digitsFor({ tokens, wholes, fractions, shift }: Picture, size: Exact): { digits: string; power: number } {
  const scaled = size.times(`1e${shift}`);
  if (!tokens.some((token) => EXPONENT.test(token)) || scaled.isZero())
    return { digits: scaled.toFixed(fractions.length, AWAY), power: 0 };
  const rounded = scaled.toSignificantDigits(Math.max(wholes.length + fractions.length, 1), AWAY);
  const power = rounded.e + 1 - wholes.length;
  return { digits: rounded.times(`1e${-power}`).toFixed(fractions.length, AWAY), power };
}

function fill(picture: Picture, size: Exact): string {
  const { tokens, wholes, fractions, point, grouping } = picture;
  const { digits, power } = digitsFor(picture, size);
  const [front = '', back = ''] = digits.split('.');
  const firstZero = wholes.findIndex((at) => tokens[at] === '0');
  const lastZero = fractions.findLastIndex((at) => tokens[at] === '0');
  const integer = front.replace(/^0$/, '').padStart(firstZero < 0 ? 0 : wholes.length - firstZero, '0');
  const fraction = back.replace(/0+$/, '').padEnd(lastZero + 1, '0');
  const cells = (grouping ? grouped(integer) : integer).match(/\d,?/g) ?? [];
  const parts = tokens.map((token) =>
    EXPONENT.test(token)
      ? exponent(token.charAt(0), power, token.replace(/[^0]/g, '').length, token.includes('+') ? '+' : '')
      : literalOf(token),
  );
  // The first place takes all the digits that have none of their own.
  for (const at of wholes.toReversed()) parts[at] = at === wholes[0] ? cells.splice(0).join('') : (cells.pop() ?? '');
  if (point < tokens.length) parts[point] = cells.join('') + (fraction && '.');
  for (const [index, at] of fractions.entries()) parts[at] = fraction.charAt(index);
  return parts.join('');
}

/** A picture has up to three sections, parted by semicolons: for positive numbers, negative ones and zero. */
function custom(numeric: Numeric, format: string): string {
  const sections: string[][] = [[]];
  for (const token of format.match(TOKEN) ?? []) {
    if (token === ';') sections.push([]);
    else sections.at(-1)?.push(token);
  }
  const [positive = pictureOf([]), negative, zero = positive] = sections.map((tokens) =>
    tokens.length > 0 ? pictureOf(tokens) : undefined,
  );
  if (sections.length === 1 && positive.wholes.length + positive.fractions.length === 0)
    fail(`the format ${quote(format)} has no 0 or # in which to show a number`);
  // Pictures round the first 15 digits, so that 2.675 is 2.68.
  const value = new Exact(
    typeof numeric === 'number' && !Number.isSafeInteger(numeric) ? numeric.toPrecision(15) : numeric,
  );
  const own = value.lt(0) ? negative : undefined;
  const { digits } = digitsFor(own ?? positive, value.abs());
  if (!/[1-9]/.test(digits)) return fill(zero, new Exact(0));
  return own ? fill(own, value.abs()) : signed(value, fill(positive, value.abs()), digits);
}

/** `numeric` is finite. */
export function formatNumber(numeric: Numeric, format: string): string {
  const [, letter, digits = ''] = STANDARD.exec(format) ?? [];
  if (format.length > MAX_FORMAT_LENGTH || digits.length > 2)
    fail(`a format has at most ${MAX_FORMAT_LENGTH} characters, and a precision of at most 99`);
  return letter ? standard(numeric, format, letter, digits ? Number(digits) : undefined) : custom(numeric, format);
}
