import { Unzip, UnzipInflate } from 'fflate';
import { messageOf, within } from '../common/errors';
import { quote } from '../common/text';
import { MAX_CELLS, MAX_FIELDS, MAX_ROWS, MAX_UNPACKED_BYTES } from './limits';
import { HEADER_SEARCH_LINES, type Line, type Sheet } from './sheet';
import { elementsAt, parseXmlTree, visitXml } from './xml';

/** Deflate packs at most 1,032 to 1, so a piece of this size cannot unpack to more than 17 MB. */
const PIECE = 16_384;
const WANTED_PARTS = /^xl\/(?:_rels\/workbook\.xml\.rels|[^/]+\.xml|worksheets\/[^/]+\.xml)$/;

type Parts = Map<string, Uint8Array[]>;

/** The sizes that an archive states may be lies, so what comes out is counted. */
function unpack(bytes: Uint8Array): Parts {
  const parts: Parts = new Map();
  const unfinished = new Set<string>();
  let total = 0;
  let failure = null as unknown;
  const archive = new Unzip((file) => {
    const name = file.name.replaceAll('\\', '/').replace(/^\//, '').toLowerCase();
    if (!WANTED_PARTS.test(name)) return;
    const pieces: Uint8Array[] = [];
    parts.set(name, pieces);
    unfinished.add(name);
    file.ondata = (error, piece, final) => {
      failure ??= error;
      if (error) return;
      total += piece.length;
      pieces.push(piece);
      if (final) unfinished.delete(name);
    };
    file.start();
  });
  archive.register(UnzipInflate);
  for (let at = 0; at < bytes.length && !failure; at += PIECE) {
    try {
      archive.push(bytes.subarray(at, at + PIECE), at + PIECE >= bytes.length);
    } catch (error) {
      failure = error;
    }
    if (total > MAX_UNPACKED_BYTES)
      throw new Error(`the workbook unpacks to more than ${MAX_UNPACKED_BYTES / 2 ** 20} MB`);
  }
  if (failure || unfinished.size > 0)
    throw new Error(`the workbook is damaged (${failure ? messageOf(failure) : 'it ends too early'})`);
  return parts;
}

function partText(parts: Parts, name: string): string | undefined {
  const pieces = parts.get(name);
  if (!pieces) return undefined;
  const whole = new Uint8Array(pieces.reduce((sum, { length }) => sum + length, 0));
  let at = 0;
  for (const piece of pieces.splice(0)) {
    whole.set(piece, at);
    at += piece.length;
  }
  return new TextDecoder(whole[0] === 0xff ? 'utf-16le' : 'utf-8').decode(whole);
}

/** Workbooks write a control character as `_x000D_`. */
function cellText(raw: string): string {
  const text = raw.includes('_x')
    ? raw.replace(/_x([\da-f]{4})_/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)))
    : raw;
  return (text.includes('\r') ? text.replace(/\r\n?/g, '\n') : text).trim();
}

/** Calls `take` at the end of each `container`, with the text of its `t` and `v` elements. `rPh` is a reading aid. */
function visitTexts(
  xml: string,
  container: string,
  take: (text: string) => void,
  open?: (name: string, attributes: () => Partial<Record<string, string>>) => void,
): void {
  let text = '';
  let wanted = false;
  let phonetic = false;
  visitXml(xml, {
    open(name, attributes) {
      if (name === container) text = '';
      else if (name === 'rPh') phonetic = true;
      wanted = (name === 't' || name === 'v') && !phonetic;
      if (!wanted) open?.(name, attributes);
    },
    text(piece) {
      if (wanted) text += piece;
    },
    close(name) {
      wanted = false;
      if (name === container) take(text);
      else if (name === 'rPh') phonetic = false;
    },
  });
}

/** The column of a reference such as `AB12`, from 0. */
function columnOf(reference: string): number {
  let column = 0;
  for (let at = 0; at < 4 && reference.charCodeAt(at) >= 65; at++)
    column = column * 26 + (reference.charCodeAt(at) & 31);
  return column - 1;
}

/** Reads the sheets of one workbook, which share their texts and their limits. */
class SheetReader {
  private readonly strings: string[] = [];
  private cells = 0;
  private characters = 0;

  addStrings(xml: string): void {
    visitTexts(xml, 'si', (text) => {
      if (this.strings.push(cellText(text)) > MAX_CELLS) throw new Error(`more than ${MAX_CELLS} cells`);
    });
  }

  lines(xml: string): Line[] {
    const lines: Line[] = [];
    let line: Line = { cells: [], number: 0 };
    let column = -1;
    let type: string | undefined;
    const open = (name: string, attributes: () => Partial<Record<string, string>>): void => {
      if (name === 'row') {
        line = { cells: [], number: Number(attributes().r) || line.number + 1 };
        column = -1;
      } else if (name === 'c') {
        const { r: reference, t } = attributes();
        column = reference ? columnOf(reference) : column + 1;
        type = t;
      }
    };
    const take = (raw: string): void => {
      const text = raw && this.valueOf(raw, type);
      if (!text) return;
      if (line.cells.length === 0 && lines.push(line) > MAX_ROWS + HEADER_SEARCH_LINES)
        throw new Error(`more than ${MAX_ROWS} rows`);
      this.put(line.cells, column, text);
    };
    visitTexts(xml, 'c', take, open);
    return lines;
  }

  private valueOf(raw: string, type = 'n'): string {
    if (type === 'b') return String(raw.trim() === '1');
    // Excel stores 0.1 as 0.10000000000000001, and shows 15 digits.
    if (type === 'n')
      return /[.e]/i.test(raw) && Number(raw) ? String(Number(Number(raw).toPrecision(15))) : raw.trim();
    if (type !== 's') return cellText(raw);
    const text = this.strings[Number(raw)];
    if (text === undefined)
      throw new Error(`the workbook is damaged (a cell refers to the text ${quote(raw)}, which is missing)`);
    return text;
  }

  private put(cells: string[], column: number, text: string): void {
    if (column < 0 || column >= MAX_FIELDS) throw new Error(`more than ${MAX_FIELDS} columns`);
    this.cells += Math.max(column + 1 - cells.length, 1);
    this.characters += text.length;
    if (this.cells > MAX_CELLS) throw new Error(`more than ${MAX_CELLS} cells`);
    if (this.characters > MAX_UNPACKED_BYTES) throw new Error(`more than ${MAX_UNPACKED_BYTES} characters`);
    while (cells.length < column) cells.push('');
    cells[column] = text;
  }
}

/** The visible sheets of an `.xlsx` file, as Excel, LibreOffice or TIA Portal write it. A formula gives its last result. */
export function readWorkbook(bytes: Uint8Array, fileName: string): Sheet[] {
  const parts = unpack(bytes);
  const index = partText(parts, 'xl/workbook.xml');
  const links = partText(parts, 'xl/_rels/workbook.xml.rels');
  if (index === undefined || links === undefined)
    throw new Error('this archive is not an .xlsx workbook; unpack it, or save the table as .xlsx or CSV');
  const targets = elementsAt(parseXmlTree(links), 'Relationship').map(({ attributes: { Id, Type, Target = '' } }) => ({
    id: Id,
    type: Type,
    part: (Target.startsWith('/') ? Target.slice(1) : `xl/${Target}`).toLowerCase(),
  }));

  const reader = new SheetReader();
  const strings = partText(parts, targets.find(({ type }) => type?.endsWith('/sharedStrings'))?.part ?? '');
  if (strings) reader.addStrings(strings);
  const partsById = new Map(targets.map(({ id, part }) => [id, part]));
  const listed = elementsAt(parseXmlTree(index), 'sheets', 'sheet').map(({ attributes }) => attributes);
  return listed.flatMap(({ name = '', id, state = 'visible' }): Sheet[] => {
    const xml = state === 'visible' && partText(parts, partsById.get(id) ?? '');
    if (!xml) return [];
    const lines = within(`sheet ${quote(name)}`, () => reader.lines(xml));
    const place = listed.length > 1 ? `${fileName}, sheet ${quote(name)}, row` : `${fileName} row`;
    return [{ name, place, lines, decimalMark: 'point' }];
  });
}
