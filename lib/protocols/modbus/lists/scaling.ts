import { Fault, problemOf } from '../../../core/common/errors';
import { quote } from '../../../core/common/text';
import { Exact } from '../../../core/values/numbers';

export const SCALE_MEANINGS = ['', 'multiply', 'divide', 'exponent'] as const;
export type ScaleMeaning = (typeof SCALE_MEANINGS)[number];

export interface ScaledLine {
  readonly cells: Readonly<Partial<Record<string, string>>>;
  readonly number: (text: string) => number;
}

/** In a list that seems to give powers of ten, even a scale of 1 is unclear. */
export type Reading = ScaleMeaning | 'perhaps exponent';

/** The value is the register times `times`, divided by `over`. */
interface Ratio {
  readonly times: number;
  readonly over: number;
}

export const isDash = (text: string): boolean => /^(?:[-–—/]+|n\/?a|none)$/i.test(text);

function factorIn({ cells, number }: ScaledLine, column: string): number | undefined {
  const text = cells[column];
  if (text === undefined || isDash(text)) return undefined;
  const factor = /^[+\-\d.,]/.test(text) ? number(text) : NaN;
  if (factor !== 0 && Number.isFinite(factor)) return factor;
  throw new Fault(`${column}: ${quote(text)} is not a factor; leave it blank and use a ReadConversion`, 'bad row');
}

/** Makers give 0.1, 10 or -1 as the scale of a value in tenths. Only a list of nothing but 1 and fractions is clear. */
export function scaleMeaningOf(lines: readonly ScaledLine[]): Reading {
  const unclear = ({ cells: { Scale = '' }, number }: ScaledLine): boolean =>
    /^[+\-−]?[\d.,' ]+$/.test(Scale) &&
    (problemOf(() => number(Scale)) !== undefined || number(Scale) > 1 || number(Scale) < 0);
  // Beside 0.1 or 100, a scale of -1 only turns the sign.
  const scales = lines.map(({ cells: { Scale = '' } }) => Scale).filter((scale) => /^[+-]?\d/.test(scale));
  const powers = scales.every((scale) => /^[+-]?\d$/.test(scale)) && scales.some((scale) => /^(?:-\d|0)$/.test(scale));
  if (powers) return 'perhaps exponent';
  return lines.some(unclear) ? '' : 'multiply';
}

function scaleOf(line: ScaledLine, meaning: Reading): Ratio {
  const { Scale = '-' } = line.cells;
  if (isDash(Scale)) return { times: 1, over: 1 };
  const [, operator, written] = /^([x×*/÷]|1\/)\s*(\d.*)$/i.exec(Scale) ?? [];
  if (meaning === 'perhaps exponent' && !operator)
    throw new Fault(`the scale ${Scale} may be a factor or a power of ten; set the node's "Scale in lists"`, 'bad row');
  if (meaning === 'exponent' && !operator) {
    if (!/^[+-]?\d$/.test(Scale))
      throw new Fault(`Scale: ${quote(Scale)} is not a power of ten from -9 to 9`, 'bad row');
    return { times: Number(`1e${Scale}`), over: 1 };
  }
  const scale = factorIn(written ? { ...line, cells: { Scale: written } } : line, 'Scale') ?? 1;
  if (scale !== 1 && !operator && meaning === '') {
    const readings = `the scale ${scale} may mean the register times ${scale}, or divided by ${scale}`;
    throw new Fault(`${readings}; set the node's "Scale in lists"`, 'bad row');
  }
  const divides = operator ? /[/÷]/.test(operator) : meaning === 'divide';
  return divides ? { times: 1, over: scale } : { times: scale, over: 1 };
}

function ratioOf(line: ScaledLine, meaning: Reading): Ratio {
  const { times, over } = scaleOf(line, meaning);
  return { times: times * (factorIn(line, 'Multiplier') ?? 1), over: over * (factorIn(line, 'Divisor') ?? 1) };
}

/** The unit and the conversions of a line. A unit such as `0.1 V`, or just `0.01`, is a factor too. */
export function scalingOf(line: ScaledLine, meaning: Reading): Partial<Record<string, string>> {
  const { times, over } = ratioOf(line, meaning);
  const { Unit = '', ReadConversion, RawMin } = line.cells;
  const [, step, bare] = /^[x×*]?\s*(0[.,]0*[1-9]\d*|10*)\s*([\p{L}%°℃].*|)$/u.exec(Unit) ?? [];
  const inUnit = new Exact(step?.replace(',', '.') ?? 1);
  const inColumns = new Exact(times).div(over);
  if (!inUnit.eq(1) && !inColumns.eq(1) && !inUnit.eq(inColumns))
    throw new Fault(`the unit ${quote(Unit)} and the factor ${inColumns.toString()} disagree`, 'bad row');
  const factor = inColumns.eq(1) ? inUnit : inColumns;
  // Some lists explain a state's numbers in this column.
  const unit = { Unit: isDash(Unit) || Unit.includes('=') ? undefined : (bare ?? Unit) };
  if (factor.eq(1)) return unit;
  if (ReadConversion ?? RawMin)
    throw new Fault(
      `the row has both a factor and ${RawMin ? 'RawMin' : 'a ReadConversion'}; keep one of them`,
      'bad row',
    );
  // Dividing by 10 gives 0.3 where multiplying by 0.1 may not.
  const divisor = new Exact(1).div(factor).toSignificantDigits(15);
  const [read, write, by] = divisor.isInteger() ? ['/', '*', divisor] : ['*', '/', factor.toSignificantDigits(15)];
  const operand = by.toFixed();
  return { ...unit, ReadConversion: `Value ${read} ${operand}`, WriteConversion: `Value ${write} ${operand}` };
}
