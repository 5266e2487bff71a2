// Sets the `osp-…` data of one cell in a drawing's file, as draw.io's Edit Data would.
import { isDeepStrictEqual } from 'node:util';
import { Fault, problemOf } from '../../core/common/errors';
import { quote } from '../../core/common/text';
import { childElements } from '../../core/content/xml-document';
import type { DrawnCell, DrawnPage } from '../drawing/cells';
import { Unpacker } from '../drawing/container';
import { looseCells, parseDrawing } from '../drawing/parse';
import { MAX_SCRIPT_LENGTH } from '../script/compile';
import type { DataChanges } from './recipes';
import { changePage } from './wrappings';
import { attributesOf, changePart, escapeValue, type Tag, tagsOf } from './xml-text';

export interface CellEdit {
  /** The ids of the page and of the cell. */
  readonly page: string;
  readonly cell: string;
  readonly changes: DataChanges;
}

const plainName = (name: string): string => name.toLowerCase().replaceAll('_', '-');
const isOsp = ([name]: readonly [string, unknown]): boolean => plainName(name).startsWith('osp-');

function refuse(cause: string): never {
  throw new Fault(cause, 'not bound');
}

/** By their names in the usual spelling. */
export function ospDataOf({ data }: DrawnCell): Record<string, string> {
  return Object.fromEntries([...data].filter(isOsp).map(([name, value]) => [plainName(name), value]));
}

function checkChanges(changes: DataChanges): void {
  for (const [name, value] of Object.entries(changes)) {
    if (!/^osp-[a-z\d-]{1,60}$/.test(name)) refuse(`${quote(name)} is not the name of a binding`);
    if (value === null) continue;
    if (value.length > MAX_SCRIPT_LENGTH) refuse(`${name} is longer than ${MAX_SCRIPT_LENGTH} characters`);
    if (/(?![\t\r\n])[\p{Cc}\p{Cs}\ufffe\uffff]/u.test(value)) refuse(`${name} has a character that XML cannot hold`);
  }
}

/** How many `<mxCell>` elements of its page come before a cell's own. Its id may be missing, or taken twice. */
function placeOf(bytes: Buffer, page: number, id: string): number {
  const unpacker = new Unpacker();
  const root = unpacker.open(bytes);
  const diagram = childElements(root, 'diagram')[page];
  const model = diagram ? (childElements(diagram)[0] ?? unpacker.expand(diagram.textContent.trim())) : root;
  const cells = childElements(model, 'root').flatMap((inner) => looseCells(inner));
  const found = cells.find((cell) => cell.id === id);
  if (!found) refuse('this shape belongs to the background of the page; bind it on its own page');
  return Array.from(model.getElementsByTagName('mxCell')).indexOf(found.element);
}

/** An attribute that is there keeps its place. New ones follow the last. */
function withAttributes(tag: string, changes: DataChanges): string {
  const attributes = attributesOf(tag);
  const waiting = new Map(Object.entries(changes));
  const take = (name: string): string => {
    const value = waiting.get(name) ?? null;
    waiting.delete(name);
    return value === null ? '' : ` ${name}="${escapeValue(value)}"`;
  };
  const kept = attributes.map(({ name, text }) =>
    Object.hasOwn(changes, plainName(name)) ? take(plainName(name)) : text,
  );
  const start = attributes[0]?.start ?? tag.search(/\s*>$/);
  const end = (attributes.at(-1)?.valueEnd ?? start - 1) + 1;
  return changePart(tag, start, end, () => [...kept, ...[...waiting.keys()].map(take)].join(''));
}

/** A cell gets data by an `<object>` around it, which takes over its label and its id. */
function wrapped(xml: string, cell: Tag, changes: DataChanges): string {
  const tag = xml.slice(cell.start, cell.end);
  const moved = attributesOf(tag).filter(({ name }) => name === 'id' || name === 'value');
  const written = (wanted: string): string | undefined => moved.find(({ name }) => name === wanted)?.text.trimStart();
  const label = written('value')?.replace('value', 'label') ?? 'label=""';
  const id = written('id');
  const object = withAttributes(`<object ${id ? `${label} ${id}` : label}>`, changes);
  const inner = moved.reduceRight(
    (rest, { start, text }) => changePart(rest, start, start + text.length, () => ''),
    tag,
  );
  const element = `${object}${inner}${xml.slice(cell.end, cell.outerEnd)}</object>`;
  return changePart(xml, cell.start, cell.outerEnd, () => element);
}

function changeCell(xml: string, place: number, changes: DataChanges): string {
  const cell = tagsOf(xml).filter(({ name }) => name === 'mxCell')[place];
  const outer = cell?.parent;
  if (!cell || !outer) return xml;
  if (outer.name === 'root') return wrapped(xml, cell, changes);
  return changePart(xml, outer.start, outer.end, (tag) => withAttributes(tag, changes));
}

/** All that the pages hold, but for the bindings of one cell. A page that has it as its background has a copy. */
function restOf(pages: readonly DrawnPage[], id: string): unknown {
  return pages.map((page) => ({
    ...page,
    cells: page.cells.map((cell) => {
      const isOther = (entry: [string, string]): boolean => !isOsp(entry) && !['id', 'label'].includes(entry[0]);
      const data = [id, `~${id}`].includes(cell.id) ? [...cell.data].filter(isOther) : cell.data;
      return { ...cell, outer: undefined, data };
    }),
  }));
}

/** The file with the cell's data changed. It is read back, and refused unless that is all that differs. */
export function withCellData(bytes: Buffer, { page, cell, changes }: CellEdit): Buffer {
  checkChanges(changes);
  const pages = parseDrawing(bytes);
  const index = pages.findIndex(({ id }) => id === page);
  const dataIn = (all: readonly DrawnPage[]): Record<string, string> =>
    ospDataOf(all[index]?.cells.find(({ id }) => id === cell) ?? refuse(`the drawing has no shape ${quote(cell)}`));
  const before = dataIn(pages);
  const wanted = Object.fromEntries(Object.entries({ ...before, ...changes }).filter(([, value]) => value !== null));
  if (isDeepStrictEqual(before, wanted)) return bytes;
  const place = placeOf(bytes, index, cell);
  let changed = bytes;
  const problem = problemOf(() => {
    changed = changePage(bytes, index, (xml) => changeCell(xml, place, changes));
    const read = parseDrawing(changed);
    if (!isDeepStrictEqual([dataIn(read), restOf(read, cell)], [wanted, restOf(pages, cell)]))
      throw new Error('saving would change more than the binding');
  });
  return problem ? refuse(`the file cannot be changed here (${problem}); save it once with draw.io`) : changed;
}
