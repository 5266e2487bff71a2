// What a data node can be made to do on a shape without a script, and the `osp-…` data that each choice comes to.
import { Fault, within } from '../../core/common/errors';
import { quote } from '../../core/common/text';
import { plainNumber } from '../../core/files/number-text';
import { parsePath } from '../../core/space/path';
import { requireInRange } from '../../core/space/rows/range';
import { toBoolean, toDouble } from '../../core/values/scalars';
import { typeOf } from '../../core/values/types';
import { toColour } from '../colour';
import type { Sort } from '../picture';

/** Null removes an entry. */
export type DataChanges = Readonly<Record<string, string | null>>;

/** A data node, as far as it matters to a binding. Only the path is known of one that is not running. */
export interface Target {
  readonly path: string;
  readonly kind?: 'boolean' | 'number' | 'text' | 'other';
  readonly writable?: boolean;
  readonly min?: number;
  readonly max?: number;
}

export const PARTS = ['fill', 'border', 'font'] as const;
const LIMITS = ['lowLow', 'low', 'high', 'highHigh'] as const;

/** What the user has entered, as text. */
export interface Options extends Partial<Record<(typeof LIMITS)[number] | 'from' | 'to' | 'content', string>> {
  readonly part?: (typeof PARTS)[number];
  readonly states?: readonly { readonly value: string; readonly colour: string }[];
  readonly invert?: boolean;
  readonly ask?: boolean;
  readonly showValue?: boolean;
  /** The words of a menu, in the user's language. */
  readonly words?: { readonly on: string; readonly off: string; readonly set: string };
}

export type OptionName = Exclude<keyof Options, 'words'>;

export interface Recipe {
  /** The cells on which it works, if not on all. */
  readonly only?: readonly Sort[];
  /** An entry that has an effect only on some symbols. */
  readonly needs?: string;
  /** The data nodes that it can take, if not all. */
  readonly kinds?: readonly Target['kind'][];
  readonly writes?: boolean;
  readonly options: readonly OptionName[];
  readonly data: (target: Target, options: Options) => DataChanges;
}

/** Grey is normal, so only what is outside its limits gets a colour. */
export const WARNING_COLOUR = '#f2b91f';
const ALARM_COLOUR = '#e03131';
/** As in ISA-101: what runs or is open is bright, and what stands or is shut is dark. */
export const ON_COLOUR = '#ffffff';
export const OFF_COLOUR = '#7d8792';
/** For a line or a lamp that is on. */
export const LINE_COLOUR = '#3f8fd2';

/** A click can do only one thing. */
const NO_CLICK = { 'osp-input-onclick': null, 'osp-input-onclick-menu': null, 'osp-input-value': null };
const LABELLED: readonly Sort[] = ['shape', 'picture', 'edge'];
const SWITCHING = ['boolean', 'number'] as const;

function refuse(cause: string): never {
  throw new Fault(cause, 'not bound');
}

/** As JavaScript. A dollar sign could start a placeholder or a variable. */
export function literal(value: string | number | boolean): string {
  return JSON.stringify(value).replaceAll('$', '\\x24');
}

function placeholder({ path }: Target): string {
  const odd = /[{}$'"`\\]/.exec(path.replace(/\{\d+(?:,\d+)*\}/g, ''))?.[0];
  return odd ? refuse(`a script cannot read ${quote(path)}, because of the ${odd} in it`) : `\${${path}}`;
}

/** A missing value is the empty string, which JavaScript would take for 0 or false. */
function unlessMissing(value: string, script: string): string {
  return `${value} === '' ? undefined : ${script}`;
}

/** For the entries that hold a path in place of a script. */
function pathOf(target: Target): string {
  return placeholder(target).slice(2, -1);
}

function numberOf(text: string): number {
  const number = toDouble(plainNumber(text, 'point'));
  return Number.isFinite(number) ? number : refuse(`${quote(text)} is not a number`);
}

function optionalNumber(text = ''): number | undefined {
  return text.trim() === '' ? undefined : numberOf(text);
}

function valueOf({ kind }: Target, text: string): string | number | boolean {
  if (kind === 'text') return text;
  if (text.trim() === '') refuse('enter a value');
  if (kind === 'boolean' || (kind !== 'number' && /^\s*(?:true|false)\s*$/i.test(text))) return toBoolean(text.trim());
  return kind === 'number' || /^[\s\d.,+-]+$/.test(text) ? numberOf(text) : text;
}

/** Both are JavaScript. */
function sendScript(id: string, content: string): string {
  return `osp.send({id: ${id}, content: ${content}})`;
}

/** A menu that asks before each write. */
export function askingMenu(id: string, items: readonly (readonly [label: string, content: string])[]): string {
  return JSON.stringify(
    items.map(([label, content]) => ({ label, command: sendScript(id, content), confirmation: {} })),
  );
}

/** In any other case, the colour stays as it was drawn. */
function colourScript(cases: readonly (readonly [test: string, colour: string])[]): string {
  return `${cases.map(([test, colour]) => `${test} ? '${toColour(colour)}' : `).join('')}undefined`;
}

const colourName = ({ part = 'fill' }: Options): string => `osp-${part}-color`;

function stateColours(target: Target, options: Options): DataChanges {
  const states = (options.states ?? []).map(({ value, colour }) => [literal(valueOf(target, value)), colour] as const);
  if (states.length === 0) refuse('add a state');
  const twice = states.find(([value], index) => states.findIndex(([other]) => other === value) < index);
  if (twice) refuse(`the state ${twice[0]} has two colours`);
  const cases = states.map(([value, colour]) => [`${placeholder(target)} === ${value}`, colour] as const);
  return { [colourName(options)]: colourScript(cases) };
}

function limitColours(target: Target, options: Options): DataChanges {
  const limits = LIMITS.map((name) => optionalNumber(options[name]));
  const given = limits.filter((limit) => limit !== undefined);
  if (given.length === 0) refuse('enter at least one limit');
  if (given.some((limit, index) => limit <= (given[index - 1] ?? -Infinity)))
    refuse('the limits must rise in order, each higher than the one before');
  const [lowLow, low, high, highHigh] = limits;
  const value = placeholder(target);
  const cases = [
    [highHigh, '>', ALARM_COLOUR],
    [high, '>', WARNING_COLOUR],
    [lowLow, '<', ALARM_COLOUR],
    [low, '<', WARNING_COLOUR],
  ] as const;
  const script = colourScript(
    cases.flatMap(([limit, sign, colour]) => (limit === undefined ? [] : [[`${value} ${sign} ${limit}`, colour]])),
  );
  return { [colourName(options)]: unlessMissing(value, script) };
}

/** A bare placeholder follows the row's Min and Max. */
function percent(target: Target, options: Options): string {
  const value = placeholder(target);
  const [from, to] = [options.from, options.to].map(optionalNumber);
  if (from === undefined && to === undefined) return value;
  if (from === undefined || to === undefined || from === to)
    refuse('the scale needs two different ends; or leave both blank');
  return unlessMissing(value, `(${value} - ${from}) * 100 / ${Number((to - from).toPrecision(15))}`);
}

function condition(target: Target, { invert }: Options): string {
  const value = placeholder(target);
  return target.kind === 'boolean' && !invert
    ? value
    : unlessMissing(value, invert ? `!${value}` : `Boolean(${value})`);
}

function toggle(target: Target, { ask, words }: Options): DataChanges {
  const [on, off] = target.kind === 'number' ? (['1', '0'] as const) : (['true', 'false'] as const);
  if (!ask)
    return {
      ...NO_CLICK,
      'osp-input-onclick': sendScript(literal(target.path), `${placeholder(target)} ? ${off} : ${on}`),
    };
  const items = [[words?.on ?? on, on] as const, [words?.off ?? off, off] as const];
  return { ...NO_CLICK, 'osp-input-onclick-menu': askingMenu(literal(target.path), items) };
}

function write(target: Target, { content = '', ask, words }: Options): DataChanges {
  const written = valueOf(target, content);
  if (typeof written === 'number') requireInRange(written, typeOf('Double'), target);
  const value = literal(written);
  if (!ask) return { ...NO_CLICK, 'osp-input-onclick': sendScript(literal(target.path), value) };
  const label = `${words?.set ?? '='} ${content.replaceAll('$', '')}`;
  return { ...NO_CLICK, 'osp-input-onclick-menu': askingMenu(literal(target.path), [[label, value]]) };
}

const shownValue = (target: Target): DataChanges => ({ 'osp-text': null, 'osp-value': pathOf(target) });

function switched(name: string, only?: readonly Sort[]): Recipe {
  return { only, kinds: SWITCHING, options: ['invert'], data: (...choice) => ({ [name]: condition(...choice) }) };
}

function filled(name: string, other: string): Recipe {
  const data: Recipe['data'] = (...choice) => ({ [other]: null, [name]: percent(...choice) });
  return { only: ['shape'], kinds: ['number'], options: ['from', 'to'], data };
}

export const RECIPES = {
  symbol: { needs: 'osp-path', options: [], data: (target) => ({ 'osp-path': pathOf(target) }) },
  value: { only: LABELLED, options: [], data: shownValue },
  states: { kinds: ['boolean', 'number', 'text'], options: ['part', 'states'], data: stateColours },
  limits: { kinds: ['number'], options: ['part', ...LIMITS], data: limitColours },
  level: filled('osp-fill-level', 'osp-fill-bar'),
  bar: filled('osp-fill-bar', 'osp-fill-level'),
  flow: {
    only: ['edge'],
    kinds: SWITCHING,
    options: ['invert'],
    data: (target, { invert }) => ({ 'osp-flow': `${invert ? '-' : ''}Math.sign(${placeholder(target)})` }),
  },
  spin: switched('osp-spin', ['shape', 'picture', 'group']),
  closed: { ...switched('osp-closed', ['shape']), needs: 'osp-closed' },
  position: {
    needs: 'osp-position',
    kinds: ['number'],
    options: [],
    data: (target) => ({ 'osp-position': unlessMissing(placeholder(target), placeholder(target)) }),
  },
  visible: switched('osp-state-visible'),
  blink: switched('osp-blink'),
  trend: { only: ['shape'], kinds: SWITCHING, options: [], data: (target) => ({ 'osp-trend': pathOf(target) }) },
  toggle: { kinds: SWITCHING, writes: true, options: ['ask'], data: toggle },
  write: { kinds: ['boolean', 'number', 'text'], writes: true, options: ['content', 'ask'], data: write },
  setpoint: {
    kinds: ['number', 'text'],
    writes: true,
    options: ['showValue'],
    data: (target, { showValue }) => ({
      ...NO_CLICK,
      ...(showValue && shownValue(target)),
      'osp-input-value': pathOf(target),
    }),
  },
} satisfies Record<string, Recipe>;

export type RecipeName = keyof typeof RECIPES;

/** What can be chosen for a cell. `able` are those of the recipes' `needs` that it meets. */
export function recipesFor(sort: Sort, able: readonly string[]): RecipeName[] {
  return (Object.entries(RECIPES) as [RecipeName, Recipe][]).flatMap(([name, { only, needs }]) =>
    (needs ? able.includes(needs) : (only?.includes(sort) ?? true)) ? name : [],
  );
}

/** Throws what stands in the way of this choice. */
export function dataFor(name: RecipeName, target: Target, options: Options): DataChanges {
  const { kinds, writes, data }: Recipe = RECIPES[name];
  const path = parsePath(target.path);
  return within(path, () => {
    if (target.kind && kinds?.includes(target.kind) === false)
      refuse(`this needs ${kinds.map((kind) => (kind === 'boolean' ? 'a Boolean' : `a ${kind ?? ''}`)).join(' or ')}`);
    if (writes && target.writable === false) refuse('its Access does not allow Write');
    return data({ ...target, path }, options);
  });
}
