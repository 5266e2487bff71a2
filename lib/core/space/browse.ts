import { getOrAdd } from '../common/objects';
import type { DataNode } from './data-nodes/data-node';
import { displayValue } from './data-nodes/message';
import type { Registry } from './data-nodes/registry';
import { awaitsEvent, isBad, type State } from './data-nodes/state';
import { compilePattern, isPattern, joinPath } from './path';

export const MAX_CHILDREN = 500;
const MAX_VISIBLE_ROWS = 2000;
const MAX_COMPLETIONS = 50;

export interface ValueView {
  readonly text: string;
  readonly type: string;
  readonly unit?: string;
  readonly description?: string;
  readonly state: State;
  readonly reason?: string;
  /** Milliseconds since the timestamp, by the runtime's clock. */
  readonly age: number;
}

/** A value beside its row in a table. */
export interface RowValue extends ValueView {
  readonly address?: string;
}

/** One line of the tree. A path can be both a branch and a data node. */
export interface TreeRow {
  readonly path: string;
  readonly name: string;
  readonly depth: number;
  /** For a branch: how many data nodes lie below it, and how many of them are bad. */
  readonly below?: { readonly count: number; readonly bad: number };
  readonly value?: ValueView;
}

export interface TreeView {
  readonly rows: readonly TreeRow[];
  /** How many rows were left out. */
  readonly more: number;
}

interface Branch {
  readonly children: Map<string, Branch>;
  readonly below: DataNode[];
  node?: DataNode;
}

const trees = new WeakMap<Registry, { revision: number; root: Branch }>();

function treeOf(registry: Registry): Branch {
  const cached = trees.get(registry);
  if (cached?.revision === registry.revision) return cached.root;
  const empty = (): Branch => ({ children: new Map(), below: [] });
  const root = empty();
  for (const node of registry.all()) {
    let branch = root;
    for (const name of node.path.split('.')) {
      branch.below.push(node);
      branch = getOrAdd(branch.children, name, empty);
    }
    branch.node = node;
  }
  trees.set(registry, { revision: registry.revision, root });
  return root;
}

function viewOf({ value, type, definition, state, reason, timestamp }: DataNode): ValueView {
  const shown = type.name === 'DateTime' && typeof value === 'number' ? new Date(value).toISOString() : value;
  return {
    text: displayValue(shown, 200, definition.decimals),
    type: type.name,
    unit: definition.unit,
    description: definition.description,
    state,
    reason,
    age: Date.now() - timestamp,
  };
}

export function rowValues(registry: Registry, paths: readonly string[]): (RowValue | null)[] {
  return paths.slice(0, MAX_CHILDREN).map((path) => {
    const node = registry.at(path);
    return node ? { ...viewOf(node), address: node.definition.address } : null;
  });
}

function countsAsBad({ state, definition }: DataNode): boolean {
  return isBad(state) && !awaitsEvent(state, definition);
}

/** The lines of the tree with the branches in `open` unfolded. */
export function browse(registry: Registry, open: ReadonlySet<string>): TreeView {
  const rows: TreeRow[] = [];
  let more = 0;
  const visit = (branch: Branch, parent: string, depth: number): void => {
    let shown = 0;
    for (const [name, child] of branch.children) {
      if (shown === MAX_CHILDREN || rows.length >= MAX_VISIBLE_ROWS) break;
      shown++;
      const path = joinPath(parent, name);
      const count = child.below.length;
      const bad = child.below.reduce((sum, node) => sum + Number(countsAsBad(node)), 0);
      rows.push({
        path,
        name,
        depth,
        below: count > 0 ? { count, bad } : undefined,
        value: child.node && viewOf(child.node),
      });
      if (open.has(path)) visit(child, path, depth + 1);
    }
    more += branch.children.size - shown;
  };
  visit(treeOf(registry), '', 0);
  return { rows, more };
}

function matching(registry: Registry, text: string): DataNode[] {
  const words = text.toLowerCase().split(/\s+/);
  const matches = isPattern(text)
    ? compilePattern(text.replace(/\.+$/, ''))
    : (path: string) => words.every((word) => path.toLowerCase().includes(word));
  return [...registry.all()].filter((node) => matches(node.path));
}

/** The data nodes whose path has every word of `text`, or matches it as a pattern. */
export function search(registry: Registry, text: string): TreeView {
  const found = matching(registry, text);
  const rows = found
    .slice(0, MAX_CHILDREN)
    .map((node) => ({ path: node.path, name: node.path, depth: 0, value: viewOf(node) }));
  return { rows, more: found.length - rows.length };
}

/** Paths for a half-typed one: first the ways on from it, a segment at a time, then others that contain it. */
export function complete(registry: Registry, text: string): string[] {
  const start = text.toLowerCase();
  const onward = new Set<string>();
  const others: string[] = [];
  for (const { path } of matching(registry, text)) {
    if (!path.toLowerCase().startsWith(start)) others.push(path);
    else onward.add(path.slice(0, path.indexOf('.', text.length) + 1 || undefined));
  }
  return [...onward, ...others].slice(0, MAX_COMPLETIONS);
}
