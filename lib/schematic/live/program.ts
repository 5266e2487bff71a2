// Reads the `osp-…` data of a drawing's cells.
import { Fault, messageOf, problemOf } from '../../core/common/errors';
import { getOrAdd } from '../../core/common/objects';
import { toColour } from '../colour';
import type { Data, DrawnCell, DrawnPage } from '../drawing/cells';
import { captionOf, lineageOf } from '../drawing/labels';
import { type CellTrend, type Gesture, sortOf } from '../picture';
import { compile, compileText, templateOf } from '../script/compile';
import { type MenuEntry, parseMenu } from '../script/menu';
import { Script } from '../script/runner';
import { expandVariables, parseVariables, type Variables } from '../script/variables';
import { type BindingKind, BINDINGS } from './bindings';
import { namedPathsOf, TREND, TREND_SPAN, VALUE_INPUT } from './named-paths';
import { type PlainBinding, plainBindingOf } from './row-display';

/** In an interaction, the name of whoever acts. */
export const USER_PATH = 'user.username';

const VARIABLES = 'osp-variable';
/** The variable `path`, without JSON around it. A symbol of the library needs nothing else. */
const PATH = 'osp-path';
const BARE_MENU = 'osp-menu';
/** Bindings that need the same part of a cell. */
const RIVALS = new Map([
  ['osp-value', 'osp-text'],
  ['osp-fill-bar', 'osp-fill-level'],
  ['osp-position', 'osp-closed'],
]);
const INTERACTIONS = new Map<string, Gesture>([
  ['osp-input-onclick', 'click'],
  ['osp-input-onrightclick', 'rightClick'],
  ['osp-tooltip', 'tooltip'],
  ['osp-input-onclick-menu', 'clickMenu'],
  ['osp-input-onrightclick-menu', 'rightClickMenu'],
  [VALUE_INPUT, 'value'],
]);

/** One line of Edit Data. It has `error` if it cannot be used, and otherwise a script, a menu or only paths. */
export interface Entry {
  readonly name: string;
  readonly paths: readonly string[];
  readonly error?: string;
  readonly binding?: BindingKind;
  readonly script?: Script;
  readonly plain?: PlainBinding;
  readonly menu?: readonly MenuEntry[];
  /** Of a chart, in milliseconds. */
  readonly span?: number;
}

export interface LiveCell {
  readonly key: number;
  readonly page: DrawnPage;
  readonly cell: DrawnCell;
  readonly caption: string;
  readonly entries: readonly Entry[];
  readonly gestures: ReadonlyMap<Gesture, Entry>;
  /** The paths that its bindings and its tooltip show. */
  readonly shown: readonly string[];
  readonly trend?: CellTrend;
}

function ospEntries(data: Data): Map<string, string> {
  const entries = [...data].map(([name, source]) => [name.toLowerCase().replaceAll('_', '-'), source] as const);
  return new Map(
    entries
      .filter(([name, source]) => name.startsWith('osp-') && source.trim() !== '')
      // The vendor's examples show the name in front of the script, and get pasted with it.
      .map(([name, source]) => [
        name,
        source.trimStart().startsWith(`${name}:`) ? source.replace(`${name}:`, '') : source,
      ])
      // Text copied from a web page has non-breaking spaces, which JSON does not know.
      .map(([name = '', source = '']) => [
        name,
        source.replace(/^[\s\u00a0]+/gm, (blank) => blank.replaceAll('\u00a0', ' ')),
      ]),
  );
}

function pathsOfMenu(menu: readonly MenuEntry[]): string[] {
  const paths = menu.flatMap(({ command }) => command?.compiled.paths ?? []);
  for (const { item } of menu)
    for (const text of [item.label, item.icon, ...Object.values<string | undefined>({ ...item.confirmation })])
      templateOf(text ?? '', paths);
  return paths;
}

/** A path, bare or as a placeholder, as a placeholder. */
export function placeholderOf(source: string): string {
  const path = source.trim().replace(/^\$\{(.*)\}$/s, '$1');
  const placeholder = `\${${path}}`;
  if (plainBindingOf(placeholder, false)) return placeholder;
  throw new Fault('it takes the path of one data node, such as tank.level', 'bad path');
}

function entryOf(cell: DrawnCell, name: string, source: string, scopes: () => Variables[]): Entry {
  const expand = (text: string): string => (text.includes('$[') ? expandVariables(text, scopes()) : text);
  const binding = BINDINGS.get(name);
  const gesture = INTERACTIONS.get(name);
  const inputs = (paths: readonly string[]): string[] =>
    [...new Set(paths)].filter((path) => binding !== undefined || path !== USER_PATH);
  try {
    if (name === TREND && cell.kind !== 'vertex')
      throw new Fault(`it has no effect on this ${sortOf(cell)}`, 'wrong cell');
    const named = namedPathsOf(name, () => expand(source));
    if (named) return { name, ...named };
    if (name === BARE_MENU || gesture?.endsWith('Menu')) {
      const menu = parseMenu(source, expand);
      return { name, menu, paths: inputs(pathsOfMenu(menu)) };
    }
    if (!binding && !gesture) throw new Fault('there is no binding or interaction of this name', 'unknown binding');
    if (binding?.only?.includes(sortOf(cell)) === false)
      throw new Fault(`it has no effect on this ${sortOf(cell)}`, 'wrong cell');
    const text = binding?.namesNode ? placeholderOf(expand(source)) : expand(source);
    const isColour = binding?.coerce === toColour && !problemOf(() => toColour(text));
    const compiled = isColour ? compileText(text) : compile(text, binding?.textual ?? gesture === 'tooltip');
    const plain = binding && plainBindingOf(text, compiled.code === compileText(text).code);
    const coerce = binding?.fit?.(cell, new Set(ospEntries(cell.data).keys()));
    const fitted = binding && coerce ? { ...binding, coerce } : binding;
    return { name, binding: fitted, plain, script: new Script(compiled), paths: inputs(compiled.paths) };
  } catch (error) {
    return { name, binding, paths: [], error: messageOf(error) };
  }
}

function gesturesOf(entries: readonly Entry[]): Map<Gesture, Entry> {
  const gestures = new Map<Gesture, Entry>();
  for (const entry of entries) {
    const gesture = INTERACTIONS.get(entry.name);
    if (gesture) gestures.set(gesture, entry);
  }
  const bare = entries.find(({ name }) => name === BARE_MENU);
  if (bare && !gestures.has('rightClickMenu')) gestures.set('rightClickMenu', bare);
  if (bare && !gestures.has('click') && !gestures.has('clickMenu')) gestures.set('clickMenu', bare);
  return gestures;
}

function trendOf(entries: readonly Entry[]): CellTrend | undefined {
  const [chart, range] = [TREND, TREND_SPAN].map((name) => entries.find((entry) => entry.name === name));
  return chart?.paths.length ? { paths: chart.paths, span: range?.span } : undefined;
}

/** The cells that have bindings or interactions. A cell also has the variables of its groups, its layer and its page. */
export function liveCellsOf(pages: readonly DrawnPage[]): LiveCell[] {
  const parsed = new Map<Data, Variables>();
  const variablesOf = (data: Data): Variables =>
    getOrAdd(parsed, data, () => {
      const sources = ospEntries(data);
      const path = sources.get(PATH)?.trim();
      return new Map([...parseVariables(sources.get(VARIABLES) ?? '{}'), ...(path ? [['path', path] as const] : [])]);
    });
  const live: LiveCell[] = [];
  for (const page of pages) {
    for (const cell of page.cells) {
      const scopes = (): Variables[] => [...lineageOf(cell).map(({ data }) => data), page.data].map(variablesOf);
      const sources = ospEntries(cell.data);
      const entries = [...sources].flatMap(([name, source]): Entry[] => {
        if (name === PATH) return [];
        const rival = RIVALS.get(name);
        if (rival && sources.has(rival))
          return [{ name, paths: [], error: `a cell cannot have both this binding and ${rival}` }];
        if (name !== VARIABLES) return [entryOf(cell, name, source, scopes)];
        const error = problemOf(() => variablesOf(cell.data));
        return error ? [{ name, paths: [], error }] : [];
      });
      if (entries.length === 0) continue;
      const gestures = gesturesOf(entries);
      const showing = entries.filter((entry) => entry.binding ?? entry === gestures.get('tooltip'));
      const trend = trendOf(entries);
      const shown = [...new Set([trend, ...showing, gestures.get('value')].flatMap((part) => part?.paths ?? []))];
      live.push({ key: live.length, page, cell, caption: captionOf(cell), entries, gestures, shown, trend });
    }
  }
  return live;
}
