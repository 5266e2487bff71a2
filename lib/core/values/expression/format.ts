import { quote } from '../../common/text';
import { Exact } from '../numbers';
import { MAX_TEXT_LENGTH } from '../scalars';
import { formatNumber } from './number-format';
import { asNumeric, Composite, describe, fail, type Operand } from './operand';

/** .NET writes doubles with an exponent outside 1E-04 to 1E+15, and gives the exponent a sign and two digits. */
function formatDouble(value: number): string {
  const size = Math.abs(value);
  if (!Number.isFinite(value) || Number.isSafeInteger(value) || (size >= 1e-4 && size < 1e15)) return String(value);
  return value
    .toExponential()
    .replace(/e([+-])(\d+)/, (_, sign: string, power: string) => `E${sign}${power.padStart(2, '0')}`);
}

/** `ToString()` in the invariant culture. */
export function formatOperand(operand: Operand): string {
  if (operand instanceof Composite) return fail(`${describe(operand)} cannot be turned into text`);
  if (operand instanceof Exact) return operand.toFixed();
  if (typeof operand === 'boolean') return operand ? 'True' : 'False';
  return typeof operand === 'number' ? formatDouble(operand) : (operand ?? '');
}

/** `ToString(format)`. */
export function formatWith(operand: Operand, format: string): string {
  const numeric = asNumeric(operand);
  const plain = /^(?:g0?|r\d*|)$/i.test(format) || (typeof numeric === 'number' && !Number.isFinite(numeric));
  return plain ? formatOperand(numeric) : formatNumber(numeric, format);
}

const ITEM = /\{\{|\}\}|\{(\d+) *(?:, *(-?\d{1,3}) *)?(?::([^{}]*))?\}|[{}]/g;

/** `string.Format("{0,6:F1} bar", …)`. */
export function formatItems(template: string, operands: readonly (Operand | undefined)[]): string {
  let length = 0;
  return template.replace(ITEM, (token, index?: string, width?: string, format?: string) => {
    if (index === undefined)
      return token.length === 2 ? token.slice(1) : fail(`the format ${quote(template)} has an unmatched ${token}`);
    const operand = operands[Number(index)];
    if (operand === undefined) return fail(`the format ${quote(template)} has no value for {${index}}`);
    const text = format ? formatWith(operand, format) : formatOperand(operand);
    const columns = Number(width ?? 0);
    length += Math.max(text.length, Math.abs(columns));
    if (length > MAX_TEXT_LENGTH) fail(`the text grows beyond ${MAX_TEXT_LENGTH} characters`);
    return columns < 0 ? text.padEnd(-columns) : text.padStart(columns);
  });
}
