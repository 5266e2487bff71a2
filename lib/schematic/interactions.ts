import { Fault, messageOf } from '../common/errors';
import type { Space } from '../space/space';
import type { Value } from '../values/types';
import { type Action, type Actor, requireOperator } from './action';
import { displayText } from './bindings';
import { lineageOf } from './drawing/labels';
import { type Step, stepsOf, type WidgetCall } from './effects';
import type { Evaluator } from './evaluator';
import { read } from './inputs';
import type { Drawing } from './load';
import { type Entry, type LiveCell, USER_PATH } from './program';
import type { MenuItem, Outcome, Touch, ViewEffect } from './protocol';
import { templateOf } from './script/compile';
import type { Result, Script, ScriptRunner } from './script/runner';
import type { Severity } from './severities';

export interface InteractionParts {
  readonly space: Space;
  readonly runner: ScriptRunner;
  readonly severities: readonly Severity[];
  readonly isServed: (slug: string) => boolean;
  readonly onAction: (action: Action) => void;
  readonly onWidgetCall: (call: WidgetCall, actor: Actor) => void;
}

function isOutward(step: Step): step is Exclude<Step, ViewEffect> {
  return step.kind === 'write' || step.kind === 'widget';
}

/** Carries out the gestures on one drawing. A page can set off nothing but the scripts that the drawing has. */
export class Interactions {
  private readonly byCell;

  constructor(
    private readonly drawing: Drawing,
    private readonly evaluator: Evaluator,
    private readonly parts: InteractionParts,
  ) {
    this.byCell = new Map(drawing.live.map((live) => [live.cell, live]));
  }

  menu(touch: Touch, actor: Actor): MenuItem[] {
    const fill = (text: string | undefined): string | undefined => {
      const paths: string[] = [];
      const parts = templateOf(text ?? '', paths);
      const values = this.valuesOf(paths, actor).map(displayText);
      return text && parts.map((part) => (typeof part === 'number' ? values[part] : part)).join('');
    };
    const { menu = [] } = this.find(touch).entry;
    return menu.map(({ item }) => {
      const { message, acceptLabel, cancelLabel } = item.confirmation ?? {};
      const confirmation = item.confirmation && {
        message: fill(message),
        acceptLabel: fill(acceptLabel),
        cancelLabel: fill(cancelLabel),
      };
      return { ...item, label: fill(item.label) ?? '', icon: fill(item.icon), confirmation };
    });
  }

  async perform(touch: Touch, item: number | undefined, actor: Actor): Promise<Outcome> {
    const { live, entry } = this.find(touch);
    const chosen = entry.menu?.[item ?? -1];
    const script = entry.script ?? chosen?.command;
    if (!script) throw new Fault('the menu has no such command', 'bad call');
    if (touch.gesture === 'tooltip') return this.hover(live, script, actor);
    const label = chosen && this.menu(touch, actor)[item ?? -1]?.label;
    const effects: ViewEffect[] = [];
    const writes: { path: string; value: unknown; written: boolean }[] = [];
    let error: string | undefined;
    try {
      await this.carryOut(this.stepsOf(live, await this.run(script, actor, 'silently')), actor, effects, writes);
    } catch (cause) {
      error = messageOf(cause);
    }
    if (actor.role === 'operator') {
      const place = { page: live.page.name, cell: live.cell.id, label: live.caption, item: label };
      this.parts.onAction({ action: chosen ? 'menu' : touch.gesture, user: actor.name, ...place, writes, error });
    }
    return { effects, written: writes.filter(({ written }) => written).length, error };
  }

  /** Nothing is written unless all could be. The first refusal by a device ends the rest. */
  private async carryOut(
    steps: readonly Step[],
    actor: Actor,
    effects: ViewEffect[],
    writes: { path: string; value: unknown; written: boolean }[],
  ): Promise<void> {
    const { space, onWidgetCall } = this.parts;
    if (steps.some(isOutward)) requireOperator(actor);
    for (const step of steps)
      if (step.kind === 'write') writes.push({ path: step.path, value: step.value, written: false });
    for (const { path, value } of writes) space.require(path).checkWrite(value);
    const pending = [...writes];
    for (const step of steps) {
      if (step.kind === 'widget') onWidgetCall(step, actor);
      else if (step.kind !== 'write') effects.push(step);
      else {
        await space.write(step.path, step.value);
        Object.assign(pending.shift() ?? {}, { written: true });
      }
    }
  }

  private async hover(live: LiveCell, script: Script, actor: Actor): Promise<Outcome> {
    const result = await this.run(script, actor, true);
    const steps = this.stepsOf(live, result);
    if (steps.some(isOutward)) throw new Fault('a tooltip cannot write values or call widgets', 'not allowed');
    const { value = null } = result;
    return { effects: steps as ViewEffect[], written: 0, text: value === null ? undefined : displayText(value) };
  }

  private stepsOf(origin: LiveCell, { effects = [] }: Result): Step[] {
    return stepsOf(effects, { pages: this.drawing.pages, origin, isServed: this.parts.isServed });
  }

  private async run(script: Script, actor: Actor, acting: true | 'silently'): Promise<Result> {
    const { runner, severities } = this.parts;
    if (script.strikes > 0 && script.notBefore > performance.now())
      throw new Fault('the script ran past a limit, and is paused for a while', 'script paused');
    const [result = {}] = await runner.run(
      [{ script, values: this.valuesOf(script.compiled.paths, actor), acting }],
      severities,
    );
    if (result.error !== undefined) throw new Fault(result.error, 'script error');
    return result;
  }

  private valuesOf(paths: readonly string[], actor: Actor): Value[] {
    return paths.map((path) => (path === USER_PATH ? actor.name : read(this.parts.space.nodes, path).value));
  }

  private find({ revision, key, gesture }: Touch): { live: LiveCell; entry: Entry } {
    if (revision !== this.drawing.revision) throw new Fault('the drawing has just changed; try again', 'stale');
    const live = this.drawing.live[key];
    const entry = live?.gestures.get(gesture);
    if (!live || !entry) throw new Fault('the cell has no such interaction', 'bad call');
    const hidden = lineageOf(live.cell).some(
      (cell) => this.evaluator.looks.get(this.byCell.get(cell)?.key ?? -1)?.visible === false,
    );
    if (hidden) throw new Fault('the cell is hidden', 'not allowed');
    if (entry.error !== undefined) throw new Fault(`${entry.name}: ${entry.error}`, 'script error');
    return { live, entry };
  }
}
