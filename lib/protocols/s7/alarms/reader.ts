import type { ValueFinder } from '../../../core/alarm-rules/bits/text-fields';
import type { AlarmSource } from '../../../core/alarms/alarm-source';
import { problemOf } from '../../../core/common/errors';
import type { ErrorHandler } from '../../../core/common/listeners';
import { type Polling, pollWhileUp } from '../../../core/link/polling';
import { formatAddress } from '../address';
import type { S7Link } from '../client/connect';
import { PlcRefusal } from '../client/replies';
import type { ReadResult, S7Session, Span } from '../client/session';
import { SpanReader } from '../client/span-reader';
import type { PollSettings } from '../data-source';
import { acknowledgedBy } from './task';
import type { TaskBits } from './task-bits';

/** A wrong address can show half a million set bits, whose alarms would not fit in memory. */
const MAX_ACTIVE = 50_000;

interface Watched {
  readonly field: TaskBits;
  readonly span: Span;
  /** The alarms that the bits raise or acknowledge. */
  readonly source: AlarmSource;
  /** For a task that acknowledges: the bits of the task that raises. */
  readonly target?: TaskBits;
  /** The last good read. A failed one leaves it alone, which is why an outage neither raises nor clears. */
  last?: Buffer;
}

/** Turns the bits of alarm tasks into alarms. It only ever reads. */
export class AlarmReader {
  /** One sentence for each task that was left out. */
  readonly problems: string[] = [];
  /** The tasks that the PLC refused at the last poll, each with its cause. */
  refusals: string[] = [];
  private readonly watched: Watched[] = [];
  private polling?: Polling;

  /** `claim` gives the alarm source for a task's name. */
  constructor(
    fields: readonly TaskBits[],
    claim: (name: string) => AlarmSource,
    private readonly values: ValueFinder,
  ) {
    const names = new Set<string>();
    const tasks = fields.map(({ task }) => task);
    // Tasks that acknowledge come last, so that a bit and its acknowledgement in one poll arrive in that order.
    for (const field of fields.toSorted((a, b) => Number(!!a.task.acknowledges) - Number(!!b.task.acknowledges))) {
      const { task } = field;
      const problem = problemOf(() => {
        if (task.acknowledges === undefined) {
          const name = names.has(task.name) ? `${task.name} ${field.addressOf(0)}` : task.name;
          if (names.has(name)) throw new Error('another task has the same name and address');
          names.add(name);
          this.watched.push({ field, span: task.span, source: claim(name) });
          return;
        }
        const raising = acknowledgedBy(task, tasks);
        const target = this.watched.find((other) => other.field.task === raising);
        if (target) this.watched.push({ field, span: task.span, source: target.source, target: target.field });
      });
      if (problem) this.problems.push(`task ${task.name}: ${problem}`);
    }
  }

  get sources(): AlarmSource[] {
    return this.watched.filter(({ target }) => !target).map(({ source }) => source);
  }

  /** Polls whenever the link is up. `onPolled` gets the `refusals` of each poll. */
  start(
    link: S7Link,
    { interval, uncertainInStop }: PollSettings,
    onError: ErrorHandler,
    onPolled: (refusals: readonly string[]) => void,
  ): void {
    const up = (session: S7Session): (() => Promise<void>) => {
      const reader = new SpanReader(this.watched.filter(({ span }) => span.length > 0));
      return async () => {
        const results = new Map<Watched, ReadResult>();
        const keep = (watched: Watched, result: ReadResult, at: number): unknown =>
          results.set(watched, result instanceof PlcRefusal ? result : result.subarray(at, at + watched.span.length));
        await session.read((memory) => reader.read(memory, keep), true);
        if (!this.polling) return;
        this.take(results, uncertainInStop && session.cpu.mode === 'STOP');
        onPolled(this.refusals);
      };
    };
    const down = (): void => this.sources.forEach((source) => source.setReachable(false));
    this.polling = pollWhileUp(link, interval, { up, down }, onError);
  }

  /** Also makes a poll that is under way come to nothing. */
  stop(): void {
    this.polling?.stop();
    this.polling = undefined;
  }

  /** The bits of a stopped CPU are `frozen`: they are followed, but their alarms are only the last that is known. */
  private take(results: ReadonlyMap<Watched, ReadResult>, frozen: boolean): void {
    const now = Date.now();
    this.refusals = [];
    for (const watched of this.watched) {
      const result = results.get(watched) ?? Buffer.alloc(0);
      const cause = result instanceof PlcRefusal ? result.message : this.excessOf(watched, result);
      if (cause !== undefined) this.refusals.push(`${labelOf(watched)}: ${cause}`);
      else if (!(result instanceof PlcRefusal)) apply(watched, result, now, this.values);
      if (!watched.target) watched.source.setReachable(cause === undefined && !frozen);
    }
  }

  private excessOf({ field, source, target, last }: Watched, bytes: Buffer): string | undefined {
    if (target || last?.equals(bytes)) return undefined;
    let active = this.sources.reduce((sum, { size }) => sum + size, -source.size);
    field.diff(undefined, bytes, () => active++);
    return active > MAX_ACTIVE
      ? `so many of its bits are set that more than ${MAX_ACTIVE} alarms would be active`
      : undefined;
  }
}

function labelOf({ field, span }: Watched): string {
  return `task ${field.task.name} (${formatAddress({ ...span, bit: 0, type: 'BYTE', length: undefined, count: span.length })})`;
}

function apply(watched: Watched, bytes: Buffer, now: number, values: ValueFinder): void {
  const { field, source, target, last } = watched;
  watched.last = bytes;
  if (target) {
    // At the first read no bit is known to have risen, so only alarms that this same read has raised are acknowledged.
    const fresh = last
      ? undefined
      : new Set(source.list().flatMap(({ key, occurrence }) => (occurrence === now ? key : [])));
    field.diff(last, bytes, (bit, set) => {
      const { key } = target.conditionOf(bit);
      if (set && (fresh?.has(key) ?? true)) source.acknowledge(key, now, { user: `PLC ${field.addressOf(bit)}` });
    });
  } else field.apply(source, last, bytes, now, values);
}
