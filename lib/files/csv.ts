import Papa from 'papaparse';
import { foldName, quote } from '../common/text';
import { countOf, MAX_CELLS, MAX_FIELDS, MAX_ROWS } from './limits';
import { type DecimalMark, lineCounter, setOrigin } from './origin';

/** The columns by which a table's header is recognised: for each name, the other headings that mean the same. */
export interface Columns {
  readonly known: Readonly<Record<string, readonly string[]>>;
  readonly required: string;
}

export type CsvRow = Record<string, string>;

interface Line {
  readonly cells: string[];
  readonly number: number;
  readonly error?: string;
}

const DELIMITERS = [',', ';', '\t', '|'];
const HEADER_SEARCH_LINES = 50;
const HEADER_SEARCH_LENGTH = 100_000;

/** What a spreadsheet would run as a formula. An apostrophe in front defuses it, and is dropped again on reading. */
const FORMULA = /^'*(?:[=@\t\r]|[+-](?!\d+(?:\.\d+)?(?:e[+-]?\d+)?$))/i;

/** The lines that are not blank. It stops once there are more than a header and the most rows. */
function split(text: string, delimiter: string): Line[] {
  const lines: Line[] = [];
  const lineAt = lineCounter(text);
  let start = 0;
  Papa.parse<string[]>(text, {
    delimiter,
    newline: '\n',
    step: ({ data, errors: [error], meta }, parser) => {
      const cells = data.map((cell) => cell.trim());
      if (error ?? cells.some(Boolean)) lines.push({ cells, number: lineAt(start), error: error?.message });
      if (lines.length > 1 + MAX_ROWS) parser.abort();
      start = meta.cursor;
    },
  });
  return lines;
}

/** Blanks between a delimiter and an opening quote would make the quotes part of the text. */
function dropPadding(text: string, delimiter: string): string {
  const cell = new RegExp(`(^|[${delimiter}\\n]) *("(?:[^"]|"")*") *(?=[${delimiter}\\n]|$)`, 'g');
  return text.includes(' "') || text.includes('" ') ? text.replace(cell, '$1$2') : text;
}

function findHeader(text: string, columns: Columns): { delimiter: string; line: number; names: string[] } | undefined {
  const canonical = new Map(
    Object.entries(columns.known).flatMap(([name, others]) =>
      [name, ...others].map((other) => [foldName(other), name]),
    ),
  );
  let best: { delimiter: string; line: number; names: string[]; score: number } | undefined;
  const head = text.split('\n', HEADER_SEARCH_LINES).map((line) => line.slice(0, HEADER_SEARCH_LENGTH));
  for (const delimiter of DELIMITERS) {
    for (const [index, line] of head.entries()) {
      const cells = split(dropPadding(line, delimiter), delimiter)[0]?.cells ?? [];
      const known = cells.map((cell) => canonical.get(foldName(cell)));
      const score = new Set(known.filter(Boolean)).size;
      if (known.includes(columns.required) && score > (best?.score ?? 0)) {
        if (cells.length > MAX_FIELDS) return { delimiter, line: index, names: cells };
        // Of two headings that mean the same, such as Text and Comment, the exact name or else the first one counts.
        const names = cells.map((cell, column) => {
          const name = known[column];
          if (name === undefined) return cell;
          const exact = cells.findIndex((other) => foldName(other) === foldName(name));
          const winner = cells[exact >= 0 ? exact : known.indexOf(name)] ?? '';
          return foldName(cell) === foldName(winner) ? name : cell;
        });
        best = { delimiter, line: index, names, score };
      }
    }
  }
  return best;
}

function decimalMarkOf(lines: readonly Line[], delimiter: string): DecimalMark {
  const shows = (mark: string): boolean => {
    const fraction = new RegExp(`^[+-]?(?:\\d+[${mark}](?:\\d\\d?|\\d{4,})|(?:0|\\d{4,})[${mark}]\\d+)$`);
    return lines.some(({ cells }) => cells.some((cell) => fraction.test(cell)));
  };
  const comma = shows(',');
  if (comma !== shows('.')) return comma ? 'comma' : 'point';
  return delimiter === ',' && !comma ? 'point' : 'unknown';
}

/** The rows of a table, keyed by heading. Empty cells are left out, and rows remember their line. */
export function parseCsv(text: string, name: string, columns: Columns): CsvRow[] {
  const header = findHeader(text, columns);
  if (!header) {
    const expected = Object.keys(columns.known).slice(0, 4).join(', ');
    throw new Error(`${name}: found no header row with a column ${quote(columns.required)}; expected ${expected}, …`);
  }
  const { delimiter, names } = header;
  const at = (line: number): string => `${name} line ${line + header.line}`;
  if (names.length > MAX_FIELDS) throw new Error(`${at(1)}: more than ${MAX_FIELDS} columns`);
  if (countOf(text, delimiter) > MAX_CELLS) throw new Error(`${name}: more than ${MAX_CELLS} cells`);
  const twice = names.find((column, index) => column !== '' && names.indexOf(column) < index);
  if (twice) throw new Error(`${at(1)}: the column ${quote(twice)} appears twice`);

  const start = text.split('\n', header.line).reduce((sum, line) => sum + line.length + 1, 0);
  const [first, ...lines] = split(dropPadding(text.slice(start), delimiter), delimiter);
  if (lines.length > MAX_ROWS) throw new Error(`${name}: more than ${MAX_ROWS} rows`);
  const decimalMark = decimalMarkOf(lines, delimiter);
  const rows: CsvRow[] = [];
  for (const { cells, number, error } of lines) {
    if (error) throw new Error(`${at(number)}: ${error.toLowerCase()}; a quote inside a quoted cell is written twice`);
    const last = cells.findLastIndex(Boolean);
    const comment = last === 0 && cells[0]?.startsWith('#');
    // Printed lists repeat their header on each page.
    if (comment || cells.every((cell, index) => cell === first?.cells[index])) continue;
    if (last >= names.length) {
      throw new Error(`${at(number)}: more cells than headings; put text that holds ${quote(delimiter)} in quotes`);
    }
    const row: CsvRow = {};
    cells.forEach((cell, index) => {
      const column = names[index];
      if (column && cell) row[column] = cell.startsWith("'") && FORMULA.test(cell) ? cell.slice(1) : cell;
    });
    rows.push(setOrigin(row, { where: at(number), decimalMark }));
  }
  return rows;
}

/** A table that a spreadsheet opens with the right characters and without running any cell. */
export function formatCsv(headings: readonly string[], rows: readonly (readonly string[])[]): string {
  const data = [headings, ...rows].map((row) => row.map((cell) => (FORMULA.test(cell) ? `'${cell}` : cell)));
  return `\uFEFF${Papa.unparse(data)}\r\n`;
}
