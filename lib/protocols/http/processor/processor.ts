import type { AlarmSource } from '../../../core/alarms/alarm-source';
import { Fault, messageOf } from '../../../core/common/errors';
import type { ErrorHandler } from '../../../core/common/listeners';
import { type Polling, pollWhileUp } from '../../../core/link/polling';
import type { Session, Supervisor } from '../../../core/link/supervisor';
import type { Limits, Script } from '../../../core/sandbox/protocol';
import { Sandbox } from '../../../core/sandbox/sandbox';
import type { DevicePoint } from '../../../core/space/data-nodes/data-node';
import { type BadState, isBad } from '../../../core/space/data-nodes/state';
import type { Bound, Driver } from '../../../core/space/driver';
import { UNTYPED } from '../../../core/values/types';
import type { HttpClient } from '../client/client';
import { MAX_ALARMS, PROCESSOR_API } from './api';
import { type Log, processorHost } from './host';
import { parseOutcome, type Passed, type ProcessorOutcome } from './outcome';

interface ScriptPoint extends DevicePoint {
  /** What the script calls the data node. */
  readonly name: string;
  /** The last value as the script passed it, for a state that comes without one. */
  raw?: unknown;
}

export interface ProcessorOptions {
  readonly client: HttpClient;
  readonly link: Supervisor<Session>;
  readonly interval: number;
  readonly limits: Partial<Limits>;
  readonly log: Log;
  /** Told after each cycle, unless the link's state is the news. */
  readonly ended: (error?: unknown) => void;
  readonly onError: ErrorHandler;
}

interface Program {
  readonly script: Script;
  readonly sandbox: Sandbox;
}

function apply({ node, point }: Bound<ScriptPoint>, { value, state, reason }: Passed, now: number): void {
  if (value !== undefined) point.raw = value;
  if (isBad(state)) node.fail(state, reason ?? 'set by the script', now);
  else if (point.raw !== undefined) node.report(point.raw, now, state, state === 'Good' ? undefined : reason);
}

/** Runs a script's `handleStream` at an interval. A cycle counts as a whole: one that fails passes nothing. */
export class Processor implements Driver<ScriptPoint> {
  alarms?: AlarmSource;
  private program?: Program;
  private trial?: Sandbox;
  private missing: unknown = new Fault('there is no script', 'no script');
  private bound: readonly Bound<ScriptPoint>[] = [];
  private polling?: Polling;
  private running?: Promise<void>;
  private stopper?: AbortController;

  constructor(private readonly options: ProcessorOptions) {}

  /** Takes the script that `find` gives. If one runs already, it stays until the new one has loaded. */
  load(find: () => Script): void {
    this.trial?.close();
    this.trial = undefined;
    try {
      const script = find();
      if (script.source === this.program?.script.source) return;
      const { limits } = this.options;
      const sandbox = new Sandbox({ scripts: [PROCESSOR_API, script], limits, worker: 'processor' });
      if (this.program) void this.tryOut({ script, sandbox });
      else this.program = { script, sandbox };
    } catch (error) {
      this.missing = error;
      if (this.program) this.options.onError(error);
    }
  }

  bind(name: string): ScriptPoint {
    return {
      name,
      type: UNTYPED,
      refresh: () => (this.options.link.state.kind === 'down' ? Promise.resolve() : this.cycle()),
      write: () => Promise.reject(new Fault("only the processor's script sets it", 'not writable')),
    };
  }

  run(bound: readonly Bound<ScriptPoint>[]): void {
    const { link, interval, onError, ended } = this.options;
    this.polling?.stop();
    this.bound = bound;
    // This is no reason to wait for the server.
    if (!this.program) ended(this.missing);
    const down = (reason: string): void => this.fail('BadNotActive', reason);
    this.polling = pollWhileUp(link, interval, { up: () => () => this.cycle(), down }, onError);
  }

  stop(): void {
    this.polling?.stop();
    this.stopper?.abort();
    this.trial?.close();
    this.program?.sandbox.close();
    this.alarms?.setReachable(false);
    this.trial = this.program = this.alarms = undefined;
    this.bound = [];
  }

  /** Runs a cycle now, or joins the one under way. */
  cycle(): Promise<void> {
    return (this.running ??= this.runScript().finally(() => (this.running = undefined)));
  }

  private async tryOut(program: Program): Promise<void> {
    const { sandbox } = program;
    this.trial = sandbox;
    try {
      await sandbox.run('checkScript');
      while (this.running) await this.running;
      if (this.trial !== sandbox) return;
      this.program?.sandbox.close();
      this.program = program;
      this.trial = undefined;
    } catch (error) {
      sandbox.close();
      if (this.trial === sandbox) this.options.onError(`${messageOf(error)} (the last version stays in use)`);
    }
  }

  private async runScript(): Promise<void> {
    const { client, link, log, ended } = this.options;
    const { bound, program } = this;
    const stopper = (this.stopper = new AbortController());
    try {
      if (!program) throw this.missing;
      const dataNodes = bound.map(({ node, point }) => ({ name: point.name, path: node.path, id: node.definition.id }));
      const result = await program.sandbox.run('runCycle', [{ dataNodes }], processorHost(client, log, stopper.signal));
      // The table may have been replaced, or the link lost, while the script ran.
      if (bound !== this.bound || link.state.kind === 'down') return;
      this.commit(parseOutcome(result));
      ended();
    } catch (error) {
      if (bound !== this.bound || link.state.kind === 'down') return;
      this.fail('BadSourceError', messageOf(error));
      ended(error);
    } finally {
      stopper.abort();
    }
  }

  private commit({ passed, raised, cleared }: ProcessorOutcome): void {
    const { alarms, bound } = this;
    const now = Date.now();
    if (alarms && alarms.size + raised.length > MAX_ALARMS) {
      const keys = new Set([...alarms.list(), ...raised].map(({ key }) => key));
      for (const key of cleared) keys.delete(key);
      if (keys.size > MAX_ALARMS)
        throw new Fault(`a script can have at most ${MAX_ALARMS} active alarms`, 'too many alarms');
    }
    for (const [place, member] of bound.entries()) {
      const news = passed.get(place);
      if (news) apply(member, news, now);
    }
    alarms?.setReachable(true);
    for (const key of cleared) alarms?.clear(key, now);
    for (const condition of raised) alarms?.raise(condition, now);
  }

  private fail(state: BadState, reason: string): void {
    for (const { node } of this.bound) node.fail(state, reason);
    this.alarms?.setReachable(false);
  }
}
