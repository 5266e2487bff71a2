import { MessageChannel, type MessagePort, Worker } from 'node:worker_threads';
import { workerFile } from '../common/built-file';
import { Fault, messageOf } from '../common/errors';
import { SerialQueue } from '../link/serial-queue';
import {
  type Batch,
  type Limit,
  type Limits,
  type Report,
  type Run,
  type Script,
  tooSlow,
  type Turn,
  type WorkerSetup,
} from './protocol';

export const DEFAULT_LIMITS: Limits = { time: 1000, duration: 60_000, memory: 32, calls: 1000 };

const MAX_SCRIPT_LENGTH = 1_000_000;
const MAX_WAITING_RUNS = 100;
/** QuickJS looks at the clock only between its own steps. A worker that stays silent this much longer is ended. */
const GRACE = 2000;
const WORKER_HEAP_MEGABYTES = 256;
/** Node.js never closes a file that an ended worker was importing. One that is still loading gets this long to finish. */
const LOADING_GRACE = 1500;

/** Answers a script's `callHost(name, ...args)`. The script waits, and gets what this throws as an Error. */
export type Host = (name: string, args: unknown[]) => unknown;

export interface SandboxOptions {
  /** Evaluated in this order, in one global scope. Errors give lines of the last. */
  readonly scripts: readonly Script[];
  readonly limits?: Partial<Limits>;
  /** The name of a worker script that calls `serveSandbox` with functions of its own. */
  readonly worker?: string;
}

interface Thread {
  readonly worker: Worker;
  readonly answers: MessagePort;
  readonly answered: Int32Array;
  readonly loaded: Promise<unknown>;
}

const noHost: Host = (name) => {
  throw new Error(`there is no function ${name}`);
};

async function terminate({ worker, answers, loaded }: Thread): Promise<void> {
  answers.close();
  const timer = setTimeout(() => void worker.terminate(), LOADING_GRACE);
  await loaded;
  clearTimeout(timer);
  await worker.terminate();
}

/**
 * Runs users' JavaScript in QuickJS, in a thread of its own, with nothing but the language and `callHost`. Global
 * variables last from run to run, until one passes a limit: the next then starts afresh.
 */
export class Sandbox {
  private readonly limits: Limits;
  private readonly queue = new SerialQueue(MAX_WAITING_RUNS);
  private readonly turn = new Int32Array(new SharedArrayBuffer(4));
  private thread?: Thread;
  private current?: { take(report: Report): void; abort(error: Error): void };
  private closed = false;

  constructor(private readonly options: SandboxOptions) {
    this.limits = { ...DEFAULT_LIMITS, ...options.limits };
    const long = options.scripts.find(({ source }) => source.length > MAX_SCRIPT_LENGTH);
    if (long) throw new Fault(`${long.name} is longer than ${MAX_SCRIPT_LENGTH} characters`, 'script too long');
  }

  /** Calls a global function of the scripts. Arguments and result pass as JSON; runs take turns. */
  run(name: string, args: readonly unknown[] = [], host = noHost): Promise<unknown> {
    return this.queue.run(
      async () => JSON.parse(await this.execute({ name, args: JSON.stringify(args) }, host)) as unknown,
    );
  }

  /**
   * Calls a function once for each list of arguments, with `time` milliseconds for each. A call may be repeated, so
   * it must have no effect. One that passes a limit harms no other: those that it cost their turn have no entry.
   */
  runEach(name: string, calls: readonly (readonly unknown[])[], time: number): Promise<(Turn | undefined)[]> {
    return this.queue.run(() => this.executeEach({ name, each: calls.map((args) => JSON.stringify(args)), time }));
  }

  close(): void {
    this.closed = true;
    this.end(new Fault('the script was stopped', 'stopped'));
  }

  private async executeEach(batch: Batch): Promise<(Turn | undefined)[]> {
    const start = performance.now();
    Atomics.store(this.turn, 0, -1);
    try {
      return JSON.parse(await this.execute(batch, noHost)) as Turn[];
    } catch (error) {
      const culprit = Atomics.load(this.turn, 0);
      if (culprit < 0 || this.closed) throw error;
      const turn: Turn = { error: messageOf(error), exceeded: true, cost: performance.now() - start };
      // The results before it have gone with the worker.
      const before = culprit > 0 ? await this.executeEach({ ...batch, each: batch.each.slice(0, culprit) }) : [];
      return Object.assign(before, { [culprit]: turn });
    }
  }

  private execute(run: Run | Batch, host: Host): Promise<string> {
    if (this.closed) throw new Fault('the script was stopped', 'stopped');
    const { time, duration, calls: maxCalls } = this.limits;
    const thread = (this.thread ??= this.spawn());
    let calls = 0;
    let watchdog: NodeJS.Timeout | undefined;
    const watch = (): void => {
      // If it was this thread that stalled, the worker's report is waiting, and gets its turn first.
      watchdog = setTimeout(
        () => (watchdog = setTimeout(() => this.end(this.faultFor('time', run)), 50)),
        time + GRACE,
      );
    };
    const tooLong = (): void =>
      this.end(new Fault(`the script did not finish within ${duration} ms`, 'script too slow'));
    const deadline = setTimeout(tooLong, duration);

    return new Promise<string>((resolve, reject) => {
      const serve = async (name: string, args: string): Promise<void> => {
        const answer = await this.ask(host, name, args);
        if (this.thread !== thread) return;
        watch();
        thread.answers.postMessage(answer);
        Atomics.store(thread.answered, 0, 1);
        Atomics.notify(thread.answered, 0);
      };
      const take = (report: Report): void => {
        clearTimeout(watchdog);
        if (report.kind === 'started') watch();
        else if (report.kind === 'result') resolve(report.json);
        else if (report.kind === 'limit') this.end(this.faultFor(report.limit, run));
        else if (report.kind === 'error' && report.fatal) this.end(new Fault(report.message, 'script error'));
        else if (report.kind === 'error') reject(new Fault(report.message, 'script error'));
        else if (++calls <= maxCalls) void serve(report.name, report.args);
        else this.end(new Fault(`the script made more than ${maxCalls} calls in one run`, 'too many calls'));
      };
      this.current = { take, abort: reject };
      thread.worker.postMessage(run);
    }).finally(() => {
      clearTimeout(watchdog);
      clearTimeout(deadline);
      this.current = undefined;
    });
  }

  private async ask(host: Host, name: string, args: string): Promise<string> {
    try {
      return JSON.stringify({ value: await host(name, JSON.parse(args) as unknown[]) });
    } catch (error) {
      return JSON.stringify({ error: messageOf(error) });
    }
  }

  private spawn(): Thread {
    const { port1: answers, port2 } = new MessageChannel();
    const answered = new Int32Array(new SharedArrayBuffer(4));
    const setup: WorkerSetup = {
      scripts: this.options.scripts,
      limits: this.limits,
      answers: port2,
      answered,
      turn: this.turn,
    };
    const worker = new Worker(workerFile(this.options.worker ?? 'sandbox'), {
      workerData: setup,
      transferList: [port2],
      // What Node-RED was started with, such as a preloaded agent, is not meant for this thread.
      execArgv: [],
      resourceLimits: { maxOldGenerationSizeMb: WORKER_HEAP_MEGABYTES },
    });
    const broken = (cause: string): void => {
      if (this.thread?.worker === worker) this.end(new Fault(`the script engine has failed: ${cause}`, 'script error'));
    };
    worker.on('message', (report: Report) => this.thread?.worker === worker && this.current?.take(report));
    worker.on('error', (error) => broken(messageOf(error))).on('exit', (code) => broken(`exit code ${code}`));
    const loaded = new Promise((resolve) => worker.once('message', resolve).once('exit', resolve));
    return { worker, answers, answered, loaded };
  }

  private faultFor(limit: Limit, run: Run | Batch): Fault {
    const { time, memory } = { ...this.limits, ...run };
    return limit === 'time'
      ? new Fault(tooSlow(time), 'script too slow')
      : new Fault(`the script ran past its memory limit of ${memory} MB`, 'script out of memory');
  }

  private end(cause: Error): void {
    const { thread } = this;
    this.thread = undefined;
    if (thread) void terminate(thread);
    this.current?.abort(cause);
  }
}
