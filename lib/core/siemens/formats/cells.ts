// What the tables of TIA Portal, WinCC flexible and Kepware have in common.
import { Fields, toNumberIn } from '../../files/fields';
import { type DecimalMark, originOf } from '../../files/origin';
import type { SheetRow } from '../../files/sheet';
import { type Cell, ROW_COLUMNS, toRow } from '../../space/rows/row';
import type { Texts } from '../model';

/** TIA fills an empty cell with `<No Value>`. */
export function cell(row: SheetRow, heading: string): string | undefined {
  const text = row[heading];
  return text === undefined || /^<no value>$/i.test(text) ? undefined : text;
}

export const isOn = (text = ''): boolean => /^(?:true|wahr|yes|1(?:[.,]0+)?)$/i.test(text);

/** Returns a function that gives a row's texts in the columns that match. The pattern's group is the language. */
export function textColumns(rows: readonly SheetRow[], pattern: RegExp): (row: SheetRow) => Texts {
  const headings = new Set<string>();
  for (const row of rows) for (const heading in row) headings.add(heading);
  const columns = [...headings].flatMap((heading) => {
    const match = pattern.exec(heading);
    return match ? [{ heading, language: match[1] ?? '' }] : [];
  });
  return (row) => {
    const texts: Record<string, string> = {};
    for (const { heading, language } of columns) {
      const text = cell(row, heading) ?? '';
      // WinCC flexible repeats the language in front of each text.
      const bare = language && text.startsWith(`${language}=`) ? text.slice(language.length + 1).trim() : text;
      if (bare) texts[language] ??= bare;
    }
    return texts;
  };
}

const OWN_CELLS: readonly (Cell | 'Access')[] = [
  'Unit',
  'Min',
  'Max',
  'RawMin',
  'RawMax',
  'Decimals',
  'MaxAge',
  'Access',
  'Read',
  'Receive',
  'Write',
  'ReadConversion',
  'WriteConversion',
  'DataClass',
  'TriggerType',
  'Retention',
  'SamplingRate',
  'Deadband',
  'Retain',
  'Disabled',
];

/** The columns of a table of data nodes that an engineer may add to an export. */
export const OWN_COLUMNS = Object.fromEntries(OWN_CELLS.map((name) => [name, ROW_COLUMNS.known[name] ?? []]));

export function ownFields(row: SheetRow): Record<string, unknown> | undefined {
  const filled = OWN_CELLS.filter((name) => row[name] !== undefined);
  if (filled.length === 0) return undefined;
  return toRow(new Fields(Object.fromEntries(filled.map((name) => [name, row[name]])), originOf(row)?.decimalMark));
}

export interface ScalingCells {
  readonly raw: readonly [low?: string, high?: string];
  readonly scaled: readonly [low?: string, high?: string];
  /** Whether the PLC holds a whole number. */
  readonly whole: boolean;
  readonly decimalMark?: DecimalMark;
}

export function scalingNumber(text: string | undefined, decimalMark: DecimalMark | undefined): number {
  return toNumberIn(text ?? '', { min: -1e39, max: 1e39 }, decimalMark);
}

/** Throws if the ranges are no ranges. */
function endsOf({ raw, scaled, decimalMark }: Omit<ScalingCells, 'whole'>): [number, number, number, number] {
  const [rawLow = 0, rawHigh = 0, low = 0, high = 0] = [...raw, ...scaled].map((text) =>
    scalingNumber(text, decimalMark),
  );
  if (rawLow === rawHigh || low === high) throw new Error('the start value and the end value of a range are equal');
  return [rawLow, rawHigh, low, high];
}

/** The fields of a row that is scaled and no more. A falling scale has its RawMin above its RawMax. */
export function linearFields(cells: Omit<ScalingCells, 'whole'>): Record<string, unknown> {
  const [rawLow, rawHigh, low, high] = endsOf(cells);
  return low < high
    ? { DataType: 'Double', Min: low, Max: high, RawMin: rawLow, RawMax: rawHigh }
    : { DataType: 'Double', Min: high, Max: low, RawMin: rawHigh, RawMax: rawLow };
}

/** The conversions for a linear scaling, for a row that does more than scale. */
export function linearScaling(cells: ScalingCells): { read: string; write: string } {
  const [rawLow, rawHigh, low, high] = endsOf(cells);
  // The point keeps the division from being one of whole numbers.
  const literal = (number: number): string => (/[.e]/.test(String(number)) ? String(number) : `${number}.0`);
  const map = (fromLow: number, fromHigh: number, toLow: number, toHigh: number): string => {
    const shifted = fromLow === 0 ? 'Value' : `(Value - ${literal(fromLow)})`;
    const stretched = `${shifted} * ${literal(toHigh - toLow)} / ${literal(fromHigh - fromLow)}`;
    return toLow === 0 ? stretched : `${stretched} + ${literal(toLow)}`;
  };
  const back = map(low, high, rawLow, rawHigh);
  return { read: map(rawLow, rawHigh, low, high), write: cells.whole ? `Math.Round(${back})` : back };
}

/** The fields of a row that is converted in this way. */
export function conversionFields({ read, write }: { read: string; write: string }): Record<string, unknown> {
  return toRow(new Fields({ DataType: 'Double', ReadConversion: read, WriteConversion: write }));
}
