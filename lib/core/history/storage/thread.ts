import { Worker } from 'node:worker_threads';
import { workerFile } from '../../common/built-file';
import { Fault } from '../../common/errors';
import { SerialQueue } from '../../link/serial-queue';
import type { Operations, Reply } from './protocol';

const MAX_WAITING = 100;

export class StorageFault extends Fault {
  constructor(
    message: string,
    readonly corrupt = false,
  ) {
    super(message, 'storage fault');
  }
}

/** A worker on one file. It is started by the first call, and again by the next if it has died. */
export class StoreThread {
  private worker?: Worker;
  private pending?: (reply: Reply) => void;
  private readonly queue = new SerialQueue(MAX_WAITING, 'the storage');

  constructor(
    private readonly file: string,
    /** After this long, a call fails and its worker is ended. */
    private readonly timeout?: number,
  ) {}

  call<K extends keyof Operations>(
    operation: K,
    argument: Parameters<Operations[K]>[0],
  ): Promise<ReturnType<Operations[K]>> {
    return this.queue.run(async () => {
      const worker = (this.worker ??= this.start());
      const { timeout } = this;
      const timer =
        timeout &&
        setTimeout(
          () => this.end(`no answer within ${timeout / 1000} s; ask for a shorter time range or fewer data nodes`),
          timeout,
        );
      worker.ref();
      const reply = await new Promise<Reply>((resolve) => {
        this.pending = resolve;
        worker.postMessage({ operation, argument });
      }).finally(() => {
        this.pending = undefined;
        clearTimeout(timer);
        worker.unref();
      });
      if ('error' in reply) throw new StorageFault(reply.error, reply.corrupt);
      return reply.result as ReturnType<Operations[K]>;
    });
  }

  endIfIdle(): void {
    if (!this.pending) this.end();
  }

  /** Ends the worker. A call that is under way fails with `cause`. */
  end(cause = 'the storage was closed'): void {
    const { worker } = this;
    this.worker = undefined;
    this.pending?.({ error: cause, corrupt: false });
    void worker?.terminate();
  }

  private start(): Worker {
    const resourceLimits = { maxOldGenerationSizeMb: 512, maxYoungGenerationSizeMb: 32 };
    const worker = new Worker(workerFile('store'), { workerData: this.file, execArgv: [], resourceLimits });
    const died = (cause: string): void => {
      if (this.worker === worker) this.end(cause);
    };
    worker.on('message', (reply: Reply) => this.worker === worker && this.pending?.(reply));
    worker.on('error', (error) => died(`the storage thread failed: ${error.message}`));
    return worker.on('exit', () => died('the storage thread ended'));
  }
}
