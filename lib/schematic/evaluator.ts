import { messageOf } from '../common/errors';
import type { ErrorHandler } from '../common/listeners';
import { getOrAdd } from '../common/objects';
import type { Registry } from '../space/registry';
import { type AspectValue, aspectValue, type BindingKind } from './bindings';
import { Inputs } from './inputs';
import type { Entry, LiveCell } from './program';
import type { Flaw, Look, Looks } from './protocol';
import type { Result, Script, ScriptRunner } from './script/runner';
import type { Severity } from './severities';

/** Changes are gathered for this long; for longer while nobody is looking. */
const [PACE, IDLE_PACE] = [50, 1000];
const PAUSE_AFTER_FAILURE = 10_000;
const MAX_BATCH = 2000;
const MAX_FLAWS = 5;

export interface Binding {
  readonly cell: LiveCell;
  readonly entry: Entry;
  readonly kind: BindingKind;
  readonly script: Script;
  /** Absent until it has run. */
  outcome?: { readonly value?: AspectValue; readonly error?: string };
}

export interface Round {
  /** The cells that look different. */
  readonly looks: Looks;
  /** The bindings that have run, or whose inputs have changed their state. */
  readonly bindings: ReadonlySet<Binding>;
  /** The inputs that have changed. */
  readonly paths: readonly string[];
  /** Whether a cell has other flaws than before. */
  readonly newFlaws: boolean;
}

export interface EvaluatorParts {
  readonly nodes: Registry;
  readonly runner: ScriptRunner;
  readonly severities: readonly Severity[];
  readonly isWatched: () => boolean;
  readonly onRound: (round: Round) => void;
  readonly onError: ErrorHandler;
}

function outcomeOf({ kind }: Binding, { value, error }: Result): Binding['outcome'] {
  try {
    return error === undefined ? { value: aspectValue(kind, value) } : { error };
  } catch (refusal) {
    return { error: `the result ${messageOf(refusal)}` };
  }
}

/** Keeps the look of each cell up to date. A binding runs only when one of its values has changed. */
export class Evaluator {
  readonly inputs: Inputs;
  readonly looks = new Map<number, Look>();
  readonly bindings = new Map<Entry, Binding>();
  private readonly dependants = new Map<string, LiveCell[]>();
  private readonly due = new Set<Binding>();
  private timer?: NodeJS.Timeout;
  private plannedFor = Infinity;
  private lastRound = -Infinity;
  private running = false;
  private touched = false;
  private closed = false;

  constructor(
    cells: readonly LiveCell[],
    private readonly parts: EvaluatorParts,
  ) {
    for (const cell of cells) {
      for (const path of cell.shown) getOrAdd(this.dependants, path, () => []).push(cell);
      for (const entry of cell.entries) {
        const { binding: kind, script } = entry;
        if (kind && script) this.bindings.set(entry, { cell, entry, kind, script });
      }
    }
    const onTouched = (): void => {
      this.touched = true;
      this.plan();
    };
    this.inputs = new Inputs(parts.nodes, this.dependants.keys(), onTouched, parts.onError);
    for (const binding of this.bindings.values()) this.due.add(binding);
    for (const cell of cells) this.looks.set(cell.key, this.lookOf(cell));
    this.plan();
  }

  /** Whether every binding has run. */
  get settled(): boolean {
    return ![...this.due].some(({ outcome }) => !outcome);
  }

  /** Sets the time of the next round. Call it when somebody starts looking. */
  plan(): void {
    if (this.running || this.closed) return;
    let ready = this.touched ? 0 : Infinity;
    for (const { script } of this.due) ready = Math.min(ready, script.notBefore);
    const time = Math.max(ready, this.lastRound + (this.parts.isWatched() ? PACE : IDLE_PACE));
    if (time >= this.plannedFor) return;
    clearTimeout(this.timer);
    this.plannedFor = time;
    this.timer = setTimeout(() => void this.round().catch(this.parts.onError), Math.max(time - performance.now(), 0));
  }

  close(): void {
    this.closed = true;
    clearTimeout(this.timer);
    this.inputs.close();
  }

  /** What is wrong with the values of these paths, the worst first. */
  flawsOf(paths: readonly string[]): Flaw[] {
    const flaws = paths.flatMap((path) => this.inputs.at(path).flaw ?? []);
    return flaws.sort((a, b) => Number(a.kind === 'Uncertain') - Number(b.kind === 'Uncertain'));
  }

  /** A script that trips over a value that is not there has no fault of its own. */
  isStarved({ paths }: Entry): boolean {
    return paths.map((path) => this.inputs.at(path)).some(({ flaw, value }) => flaw && value === '');
  }

  private async round(): Promise<void> {
    [this.running, this.touched, this.plannedFor, this.lastRound] = [true, false, Infinity, performance.now()];
    try {
      const [cells, affected] = [new Set<LiveCell>(), new Set<Binding>()];
      const changes = this.inputs.collect();
      for (const { path, newValue } of changes) {
        for (const cell of this.dependants.get(path) ?? []) {
          cells.add(cell);
          for (const entry of cell.entries) {
            const binding = entry.paths.includes(path) && this.bindings.get(entry);
            if (binding) (newValue ? this.due : affected).add(binding);
          }
        }
      }
      for (const binding of await this.runDue()) {
        affected.add(binding);
        cells.add(binding.cell);
      }
      if (!this.closed)
        this.parts.onRound({ ...this.renew(cells), bindings: affected, paths: changes.map(({ path }) => path) });
    } finally {
      this.running = false;
      this.plan();
    }
  }

  /** Returns the bindings that had their turn. */
  private async runDue(): Promise<Binding[]> {
    const now = performance.now();
    const ready = [...this.due].filter(({ script }) => script.notBefore <= now).slice(0, MAX_BATCH);
    if (ready.length === 0) return [];
    const jobs = ready.map(({ script }) => ({
      script,
      values: script.compiled.paths.map((path) => this.inputs.at(path).value),
    }));
    const results = await this.parts.runner.run(jobs, this.parts.severities).catch((error: unknown) =>
      jobs.map(({ script }): Result => {
        script.notBefore = performance.now() + PAUSE_AFTER_FAILURE;
        script.strikes ||= 1;
        return { error: messageOf(error) };
      }),
    );
    // What was left out must not wait for a whole pace again.
    if (results.some((result) => !result) || ready.length === MAX_BATCH) this.lastRound = -Infinity;
    return ready.filter((binding, index) => {
      const result = results[index];
      if (!result) return false;
      binding.outcome = outcomeOf(binding, result);
      // One that ran past a limit is tried again after its pause, and behind all others.
      this.due.delete(binding);
      if (binding.script.strikes > 0) this.due.add(binding);
      return true;
    });
  }

  private renew(cells: Iterable<LiveCell>): Pick<Round, 'looks' | 'newFlaws'> {
    let newFlaws = false;
    const looks = [...cells].flatMap((cell) => {
      const [before, look] = [this.looks.get(cell.key), this.lookOf(cell)];
      if (JSON.stringify(look) === JSON.stringify(before)) return [];
      newFlaws ||= JSON.stringify(look.flaws) !== JSON.stringify(before?.flaws);
      this.looks.set(cell.key, look);
      return [[cell.key, look] as const];
    });
    return { looks, newFlaws };
  }

  private lookOf({ entries, shown }: LiveCell): Look {
    const look: Record<string, AspectValue | undefined> = {};
    const errors: Flaw[] = [];
    for (const entry of entries) {
      const binding = this.bindings.get(entry);
      const reason = entry.error ?? binding?.outcome?.error;
      if (reason !== undefined && !this.isStarved(entry)) errors.push({ kind: 'Error', subject: entry.name, reason });
      if (!binding) continue;
      if (!binding.outcome) errors.push({ kind: 'BadNoData', subject: entry.name });
      // The text that was drawn is a sample, and must not pass for a value.
      const { aspect } = binding.kind;
      look[aspect] = aspect === 'text' && (!binding.outcome || reason !== undefined) ? '?' : binding.outcome?.value;
    }
    const flaws = [...errors, ...this.flawsOf(shown)].slice(0, MAX_FLAWS);
    return flaws.length > 0 ? { ...look, flaws } : look;
  }
}
