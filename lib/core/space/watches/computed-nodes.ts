import { messageOf } from '../../common/errors';
import type { ErrorHandler, Unsubscribe } from '../../common/listeners';
import { getOrAdd } from '../../common/objects';
import { listSome, quote } from '../../common/text';
import { requireFinite } from '../../values/conversion';
import { compileFormula } from '../../values/expression/formula';
import type { Value } from '../../values/types';
import type { DataNode } from '../data-nodes/data-node';
import type { Registry } from '../data-nodes/registry';
import { isBad, type State, STATES } from '../data-nodes/state';
import { joinPath } from '../path';
import type { Reservations } from '../reservations';
import type { Expression } from '../rows/definition';
import { computingOrder } from './computing-order';

const MAX_NAMED = 20;

interface Computed {
  readonly node: DataNode;
  readonly expression: Expression;
  inputs: DataNode[];
  /** Why it cannot be computed, whatever its inputs hold. */
  obstacle?: { readonly state: 'BadNoData' | 'BadSourceError'; readonly reason: string };
  evaluate?: () => Value;
  /** Its place in the order of computing. */
  rank: number;
}

interface Verdict {
  readonly state: State;
  readonly reason?: string;
}

/** The state of the worst input. `STATES` goes from good to bad. */
function worstOf(inputs: readonly DataNode[], missing: Verdict | undefined): Verdict {
  let worst: Verdict = missing ?? { state: 'Good' };
  for (const { path, state, reason, definition } of inputs) {
    if (STATES.indexOf(state) <= STATES.indexOf(worst.state)) continue;
    // A computed input has already named the data node at which the trouble starts.
    const own = `its input ${path} is ${state}${reason ? `: ${reason}` : ''}`;
    worst = { state, reason: definition.expression && reason?.startsWith('its input') ? reason : own };
  }
  return worst;
}

/**
 * Keeps the data nodes that have an Expression up to date. They are computed once the current task has reported all its
 * values, and each after its inputs, so that no result mixes one poll's values with those of the poll before.
 */
export class ComputedNodes {
  private readonly all = new Map<DataNode, Computed>();
  private readonly due = new Set<Computed>();
  private users = new Map<DataNode, Computed[]>();
  /** Every path that an input may mean. */
  private wanted = new Set<string>();
  private linked = true;
  private planned = false;
  private computing = false;
  private unsubscribe?: Unsubscribe;

  constructor(
    private readonly nodes: Registry,
    private readonly reserved: Reservations,
    private readonly onError: ErrorHandler,
  ) {}

  start(): void {
    // As the first listener, so that an alarm rule knows whether the bad state that it hears of is only a start.
    this.nodes.subscribe(
      ({ definition }) => definition.expression !== undefined,
      ({ node }) => this.noteWaiting(node),
      this.onError,
    );
    this.nodes.declarations.add((node) => this.changed(node, node.definition.expression), this.onError);
    this.nodes.removals.add((node) => this.changed(node, undefined), this.onError);
  }

  private noteWaiting(node: DataNode): void {
    const { inputs = [] } = this.all.get(node) ?? {};
    const starting = node.state === 'BadNoData' || inputs.some(({ state }) => state === node.state);
    node.awaitsSource =
      isBad(node.state) && starting && inputs.every((input) => !isBad(input.state) || input.awaitsSource);
  }

  private changed(node: DataNode, expression: Expression | undefined): void {
    const wasComputed = this.all.delete(node);
    if (!expression && !wasComputed && !this.wanted.has(node.path)) return;
    if (expression) this.all.set(node, { node, expression, inputs: [], rank: 0 });
    // A fault that outlasts a deploy is thus news again, and is logged.
    if (expression && node.state === 'BadSourceError') node.fail('BadNoData', 'not computed yet');
    this.linked = false;
    this.plan();
  }

  private plan(): void {
    if (this.planned) return;
    this.planned = true;
    queueMicrotask(() => {
      try {
        if (!this.linked) this.link();
        this.computing = true;
        this.computeDue();
      } catch (error) {
        this.onError(error);
      }
      this.computing = false;
      this.planned = false;
      // A listener may have written an input. If it always does, the rest of Node-RED must still get its turn.
      if (this.due.size > 0 || !this.linked) setImmediate(() => this.plan());
    });
  }

  /** Finds each expression's inputs anew, after a data node that matters has come or gone. */
  private link(): void {
    const { all } = this;
    this.linked = true;
    this.wanted = new Set();
    this.users = new Map();
    for (const computed of this.due) if (all.get(computed.node) !== computed) this.due.delete(computed);
    for (const computed of all.values()) this.findInputs(computed);
    const { order, circles } = computingOrder(all.values(), ({ inputs }) =>
      inputs.flatMap((input) => all.get(input) ?? []),
    );
    for (const [rank, computed] of order.entries()) {
      computed.rank = rank;
      const paths = circles
        .get(computed)
        ?.slice(0, MAX_NAMED + 1)
        .map(({ node }) => node.path);
      if (!paths) continue;
      const circle = paths.length > MAX_NAMED ? `${paths.join(' → ')} → …` : [...paths, paths[0]].join(' → ');
      computed.obstacle = {
        state: 'BadSourceError',
        reason: `a circle of expressions that depend on each other: ${circle}`,
      };
      this.due.add(computed);
    }
    this.listen();
  }

  private findInputs(computed: Computed): void {
    const { node, expression } = computed;
    const inputs: DataNode[] = [];
    const missing = new Set<string>();
    for (const path of expression.paths) {
      const input = this.find(path, expression.prefix);
      if (input) inputs.push(input);
      else missing.add(quote(path));
    }
    const same = inputs.length === computed.inputs.length && inputs.every((one, at) => one === computed.inputs[at]);
    const unreadable = inputs.find(({ definition }) => !definition.access.read);
    if (!same || !computed.evaluate || computed.obstacle || missing.size > 0 || unreadable) this.due.add(computed);
    if (!same) computed.evaluate = undefined;
    computed.inputs = inputs;
    computed.obstacle = undefined;
    if (missing.size > 0)
      computed.obstacle = { state: 'BadNoData', reason: `there is no data node ${listSome([...missing], ', ', 5)}` };
    else if (unreadable)
      computed.obstacle = { state: 'BadSourceError', reason: `the Access of ${unreadable.path} does not allow Read` };
    else computed.evaluate ??= compileFormula(expression.formula, inputs, node.type);
    for (const input of new Set(inputs)) getOrAdd(this.users, input, () => []).push(computed);
  }

  /** A path below the prefix goes first. If its row has an error, a namesake elsewhere must not stand in for it. */
  private find(path: string, prefix: string): DataNode | undefined {
    const near = joinPath(prefix, path);
    this.wanted.add(near).add(path);
    return this.nodes.at(near) ?? (this.reserved.isListed(near) ? undefined : this.nodes.at(path));
  }

  private listen(): void {
    const { users } = this;
    this.unsubscribe?.();
    this.unsubscribe = undefined;
    if (users.size === 0) return;
    this.unsubscribe = this.nodes.subscribe(
      (node) => users.has(node),
      ({ node }) => {
        // What a computed input changes is found by `computeDue`, in the same round.
        if (this.computing && this.all.has(node)) return;
        for (const user of users.get(node) ?? []) this.due.add(user);
        this.plan();
      },
      this.onError,
    );
  }

  private computeDue(): void {
    const round = new Set(this.due);
    this.due.clear();
    for (const { node } of round) for (const user of this.users.get(node) ?? []) round.add(user);
    for (const computed of [...round].sort((a, b) => a.rank - b.rank))
      if (this.all.get(computed.node) === computed) this.compute(computed);
  }

  private compute({ node, inputs, obstacle, evaluate }: Computed): void {
    const { state, reason = '' } = worstOf(inputs, obstacle);
    if (isBad(state)) {
      node.fail(state, reason);
      this.noteWaiting(node);
      return;
    }
    let value: Value | undefined;
    try {
      value = evaluate && requireFinite(evaluate());
    } catch (error) {
      node.fail('BadSourceError', `Expression: ${messageOf(error)}`);
      return;
    }
    node.report(value, Date.now(), state, reason || undefined);
  }
}
