// The flow as a target: a batch leaves as a message, and is confirmed when that message comes back.
import { randomUUID } from 'node:crypto';
import { eventPayload } from '../../core/alarms/alarm';
import { Fault, messageOf } from '../../core/common/errors';
import { getOrAdd, isRecord } from '../../core/common/objects';
import { rowOf } from '../../core/history/query';
import type { Batch, Connection } from './target';

export interface BatchMessage {
  readonly topic: Batch['kind'];
  readonly payload: readonly object[];
  /** The same for each try of one batch. */
  readonly batch: string;
}

export class FlowTarget implements Connection {
  private readonly ids = new Map<Batch, string>();
  private lastConfirmed?: unknown;
  private pending?: (error?: Error) => void;

  constructor(
    private readonly emit: (message: BatchMessage) => void,
    private readonly timeout: number,
  ) {}

  async send(batch: Batch): Promise<void> {
    const id = getOrAdd(this.ids, batch, randomUUID);
    // Its confirmation may have come between two tries.
    if (id !== this.lastConfirmed) await this.offer(batch, id);
    this.ids.clear();
  }

  /** Takes a message that has come back. One that a Catch node has made reports a failure. */
  receive({ batch, error }: Readonly<Record<string, unknown>>): void {
    if (batch === undefined)
      throw new Fault(
        'the message confirms nothing, since it has no msg.batch; wire the message that this node has sent back to its input',
        'no batch',
      );
    if (![...this.ids.values()].some((id) => id === batch)) return;
    if (error === undefined) this.lastConfirmed = batch;
    const cause = isRecord(error) ? error.message : error;
    this.pending?.(error === undefined ? undefined : new Error(`the flow has failed: ${messageOf(cause)}`));
  }

  /** The flow runs in this process, and must get no message but batches. */
  check(): Promise<void> {
    return Promise.resolve();
  }

  close(): void {
    this.pending?.(new Error('closed'));
  }

  private offer(batch: Batch, id: string): Promise<void> {
    const payload =
      batch.kind === 'samples'
        ? batch.rows.map((sample) => ({ path: sample.path, ...rowOf(sample) }))
        : batch.rows.map((event) => eventPayload(event));
    return new Promise((resolve, reject) => {
      const settle = (error?: Error): void => {
        clearTimeout(timer);
        this.pending = undefined;
        if (error) reject(error);
        else resolve();
      };
      const timer = setTimeout(
        () => settle(new Error(`no message has come back within ${this.timeout} ms`)),
        this.timeout,
      );
      this.pending = settle;
      // A flow may change what it gets, and the next try must be the same.
      this.emit({ topic: batch.kind, payload: structuredClone(payload), batch: id });
    });
  }
}
