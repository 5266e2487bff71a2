import { once } from 'node:events';
import { createServer } from 'node:net';
import { Worker } from 'node:worker_threads';
import { workerFile } from '../../../core/common/built-file';
import { Fault } from '../../../core/common/errors';
import type { ErrorHandler } from '../../../core/common/listeners';
import { describeNetworkError } from '../../../core/link/network-errors';
import type { Attempt, Session } from '../../../core/link/supervisor';
import { AlarmFeed } from './alarm-feed';
import { Calls } from './calls';
import { Outbox } from './outbox';
import type { ListenerSettings, ServerCalls, SpaceCalls } from './protocol';
import { ValueFeed } from './value-feed';

const HEAP_MEGABYTES = 2048;

const LISTEN_FAULTS: Readonly<Record<string, string>> = {
  EADDRINUSE: 'the port is in use',
  EADDRNOTAVAIL: 'this box has no such IP address',
  EACCES: 'the user that runs Node-RED may not open the port',
};

/** Starting a thread takes seconds of CPU, which would be spent again at each try while the port cannot be had. */
export async function requireFreePort({ host, port }: ListenerSettings): Promise<void> {
  const trial = createServer((socket) => socket.destroy());
  try {
    await once(trial.listen(port, host), 'listening');
  } catch (error) {
    const cause = LISTEN_FAULTS[(error as NodeJS.ErrnoException).code ?? ''] ?? describeNetworkError(error);
    throw new Fault(`${cause} (${host}:${port})`, 'cannot listen');
  }
  await once(trial.close(), 'close');
}

/** One life of the worker that speaks OPC UA, with all that it has been told. */
export class ServerThread implements Session {
  readonly calls: Calls<ServerCalls>;
  readonly outbox: Outbox;
  readonly values: ValueFeed;
  readonly alarms: AlarmFeed;
  /** Resolves when the port is free again. */
  readonly ended: Promise<unknown>;
  lastAnswer = performance.now();
  private readonly worker: Worker;

  constructor({ lost, signal }: Attempt, answers: SpaceCalls, onCount: () => void, onError: ErrorHandler) {
    const resourceLimits = { maxOldGenerationSizeMb: HEAP_MEGABYTES };
    // What the library prints about a client's bad requests must not fill Node-RED's log.
    const worker = new Worker(workerFile('opcua-server'), { execArgv: [], resourceLimits, stdout: true, stderr: true });
    this.worker = worker;
    for (const stream of [worker.stdout, worker.stderr]) stream.resume();
    worker.on('error', (error) => lost(new Fault(`the server's thread failed: ${error.message}`, 'thread failed')));
    this.ended = new Promise((resolve) => worker.once('exit', resolve)).then(() =>
      lost(new Error("the server's thread ended")),
    );
    signal.addEventListener('abort', () => this.close(), { once: true });
    this.calls = new Calls(worker);
    this.outbox = new Outbox(async (changes) => {
      await this.calls.call('apply', changes);
      this.lastAnswer = performance.now();
    }, lost);
    this.values = new ValueFeed(this.outbox, onCount, onError);
    this.alarms = new AlarmFeed(this.outbox, onCount, onError);
    this.outbox.feeds.push(this.values, this.alarms);
    // A client that reads what it has just written gets the new value.
    this.calls.answerWith(answers, () => this.outbox.flush());
  }

  async probe(): Promise<void> {
    await this.calls.call('apply', []);
    this.lastAnswer = performance.now();
  }

  close(): void {
    this.values.stop();
    this.alarms.stop();
    this.outbox.close();
    this.calls.end(new Fault('the server has stopped', 'stopped'));
    void this.worker.terminate();
  }
}
