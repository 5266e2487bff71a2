import type { QuickJSContext, QuickJSHandle } from 'quickjs-emscripten-core';
import { messageOf } from '../common/errors';
import { shorten } from '../common/text';
import { loadLibrary } from '../link/load-library';
import {
  type Batch,
  type Limit,
  type Limits,
  MAX_OUTPUT_LENGTH,
  type Report,
  type Run,
  type Script,
  tooSlow,
} from './protocol';

const PAGES_PER_MEGABYTE = 16;
/** What this build of QuickJS starts with. */
const INITIAL_MEGABYTES = 16;
const STACK_BYTES = 256 * 1024;
/** QuickJS asks every 10,000 steps. A script that is late at its first asking has been waiting for the CPU, not using it. */
const FREE_CHECKS = 1;

/** Only JSON text crosses the border, so no object of the host is ever within a script's reach. */
const BRIDGE = `(send) => {
  const { parse, stringify } = JSON;
  globalThis.callHost = (name, ...args) => {
    const { value, error } = parse(send(String(name), stringify(args)));
    if (error !== undefined) throw new Error(error);
    return value;
  };
  return async (name, args) => stringify((await globalThis[name](...parse(args))) ?? null) ?? 'null';
}`;

/**
 * This build of QuickJS counts allocations and not their sizes, and has no call to collect garbage. A few large values
 * in dead cycles, such as closures, would fill the memory unnoticed. So small garbage is made until a collection comes.
 */
const COLLECTOR = `((WeakRef) => () => {
  const garbage = () => { const cycle = { self: null }; return (cycle.self = cycle); };
  const witness = new WeakRef(garbage());
  for (let count = 0; count < 1e6 && witness.deref(); count++) garbage();
})(WeakRef)`;

/** Gives name, message and stack of whatever was thrown, without copying a huge message out. */
const DESCRIBER = `((stringify) => (error) => {
  const message = error?.message ?? (typeof error === 'object' ? stringify(error) : error);
  return stringify([String(error?.name ?? ''), String(message).slice(0, 500), String(error?.stack)]);
})(JSON.stringify)`;

/** Takes a name and JSON arguments, and gives `{value}` or `{error}` as JSON. */
export type Send = (name: string, args: string) => string;

class ScriptError extends Error {}

/** QuickJS with its scripts. It blocks while it runs, so it belongs in a worker. */
export class Engine {
  private context?: QuickJSContext;
  private invoke?: QuickJSHandle;
  private collector?: QuickJSHandle;
  private describer?: QuickJSHandle;
  private deadline = Infinity;
  private checks = 0;
  private exceeded?: Limit;

  constructor(
    private readonly scripts: readonly Script[],
    private readonly limits: Limits,
    private readonly send: Send,
  ) {}

  async load(): Promise<void> {
    const core = await loadLibrary('quickjs-emscripten-core', () => import('quickjs-emscripten-core'));
    const build = await loadLibrary('QuickJS', () => import('@jitl/quickjs-wasmfile-release-sync'));
    const variant = core.newVariant(build.default, { wasmMemory: this.boundedMemory() });
    const runtime = (await core.newQuickJSWASMModuleFromVariant(variant)).newRuntime();
    runtime.setMaxStackSize(STACK_BYTES);
    runtime.setInterruptHandler(() => {
      if (++this.checks > FREE_CHECKS && performance.now() > this.deadline) this.exceeded ??= 'time';
      return this.exceeded !== undefined;
    });
    const context = (this.context = runtime.newContext());
    this.describer = this.unwrap(context, context.evalCode(DESCRIBER, 'describer'));
    this.collector = this.unwrap(context, context.evalCode(COLLECTOR, 'collector'));
  }

  /** Does something that is not the script's own work, and leaves it out of the script's time. */
  waiting<T>(wait: () => T): T {
    const start = performance.now();
    const result = wait();
    this.deadline += performance.now() - start;
    return result;
  }

  /** The first run also evaluates the scripts. */
  run(job: Run | Batch, onTurn: (index: number) => void): Report {
    try {
      const { context, collector } = this;
      if (!context || !collector) throw new Error('the engine is not loaded');
      this.deadline = Infinity;
      context.callFunction(collector, context.undefined).dispose();
      this.deadline = performance.now() + this.limits.time;
      const invoke = (this.invoke ??= this.evaluateScripts(context));
      const json =
        'each' in job ? this.callEach(context, invoke, job, onTurn) : this.call(context, invoke, [job.name, job.args]);
      return this.exceeded ? { kind: 'limit', limit: this.exceeded } : { kind: 'result', json };
    } catch (error) {
      if (this.exceeded) return { kind: 'limit', limit: this.exceeded };
      return { kind: 'error', message: messageOf(error), fatal: !(error instanceof ScriptError && this.invoke) };
    }
  }

  /** The cap is on the WebAssembly memory itself, which covers every allocation whatever QuickJS counts. */
  private boundedMemory(): WebAssembly.Memory {
    const memory = new WebAssembly.Memory({
      initial: INITIAL_MEGABYTES * PAGES_PER_MEGABYTE,
      maximum: Math.max(this.limits.memory, INITIAL_MEGABYTES) * PAGES_PER_MEGABYTE,
    });
    const grow = memory.grow.bind(memory);
    memory.grow = (pages) => {
      // Emscripten asks for more than it needs at first, and for less if that throws.
      const before = this.exceeded === 'memory' ? undefined : this.exceeded;
      this.exceeded = before ?? 'memory';
      const size = grow(pages);
      this.exceeded = before;
      return size;
    };
    return memory;
  }

  private evaluateScripts(context: QuickJSContext): QuickJSHandle {
    const send = context.newFunction('send', (name, args) =>
      context.newString(this.send(shorten(context.getString(name), 100), this.output(context, args))),
    );
    const bridge = this.unwrap(context, context.evalCode(BRIDGE, 'bridge'));
    const invoke = this.unwrap(context, context.callFunction(bridge, context.undefined, send));
    for (const { name, source } of this.scripts)
      this.unwrap(context, context.evalCode(source, name, { type: 'global' })).dispose();
    return invoke;
  }

  private call(context: QuickJSContext, invoke: QuickJSHandle, texts: readonly string[]): string {
    const args = texts.map((text) => context.newString(text));
    const outcome = context.callFunction(invoke, context.undefined, args);
    for (const handle of args) handle.dispose();
    // The library's `consume` would not free them when something throws.
    const held = [this.unwrap(context, outcome)] as [QuickJSHandle, ...QuickJSHandle[]];
    try {
      while (context.runtime.hasPendingJob() && !this.exceeded) context.runtime.executePendingJobs(100).dispose();
      const state = context.getPromiseState(held[0]);
      if (state.type === 'pending')
        throw new ScriptError('the script waits for a promise that nothing will ever resolve');
      const result = this.unwrap(context, state.type === 'fulfilled' ? { value: state.value } : { error: state.error });
      held.push(result);
      return this.output(context, result);
    } finally {
      for (const handle of held) handle.dispose();
    }
  }

  /** Gives the `Turn`s as JSON. Once the time of one call has passed in all, no further one is started. */
  private callEach(
    context: QuickJSContext,
    invoke: QuickJSHandle,
    { name, each, time }: Batch,
    onTurn: (index: number) => void,
  ): string {
    const turns: string[] = [];
    const end = performance.now() + time;
    for (const [index, args] of each.entries()) {
      const start = performance.now();
      if (index > 0 && start > end) break;
      onTurn(index);
      this.deadline = start + time;
      this.checks = 0;
      let outcome: string;
      try {
        outcome = `"value":${this.call(context, invoke, [name, args])}`;
      } catch (error) {
        if (!(error instanceof ScriptError)) throw error;
        outcome = `"error":${JSON.stringify(error.message)}`;
      }
      const { exceeded } = this;
      // An interrupted script leaves the engine sound, unless it has left promises behind.
      if (exceeded === 'memory' || (exceeded && context.runtime.hasPendingJob())) break;
      if (exceeded) outcome = `"error":${JSON.stringify(tooSlow(time))}`;
      this.exceeded = undefined;
      turns.push(`{${outcome},"exceeded":${exceeded !== undefined},"cost":${performance.now() - start}}`);
    }
    return `[${turns.join()}]`;
  }

  private output(context: QuickJSContext, handle: QuickJSHandle): string {
    const text = context.getString(handle);
    if (text.length <= MAX_OUTPUT_LENGTH) return text;
    throw new ScriptError(`the script hands over more than ${MAX_OUTPUT_LENGTH} characters at once`);
  }

  private unwrap(context: QuickJSContext, outcome: { value?: QuickJSHandle; error?: QuickJSHandle }): QuickJSHandle {
    if (!outcome.error) return outcome.value ?? context.undefined;
    const [name = '', message = '', stack = ''] = outcome.error.consume((error) => this.describe(context, error));
    if (name === 'InternalError' && /out of memory|string too long/.test(message)) this.exceeded ??= 'memory';
    throw new ScriptError(this.placeIn(stack) + (name && name !== 'Error' ? `${name}: ` : '') + message);
  }

  private describe(context: QuickJSContext, error: QuickJSHandle): string[] {
    const described = context.callFunction(this.describer ?? context.undefined, context.undefined, error);
    const json = described.error ? '["", "the script failed"]' : context.getString(described.value);
    described.dispose();
    return (JSON.parse(json) as unknown[]).map((part) => shorten(String(part), 2000));
  }

  /** The innermost line of the last script, which is the user's own. */
  private placeIn(stack: string): string {
    const name = this.scripts.at(-1)?.name ?? '';
    const line = /^\d+/.exec(stack.split(`${name}:`)[1] ?? '')?.[0];
    return line ? `${name} line ${line}: ` : '';
  }
}
