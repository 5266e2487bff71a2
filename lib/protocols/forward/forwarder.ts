// Moves what waits at a cursor to a target, and moves the cursor only when the target has confirmed.
import { quote } from '../../core/common/text';
import type { Cursor, Portion } from '../../core/history/storage/cursors';
import type { Place } from '../../core/history/storage/protocol';
import { type Attempt, type Session, Supervisor } from '../../core/link/supervisor';
import { type Batch, type Connect, type Connection, Refusal } from './target';

/** Each request to a target has a time limit of its own, and an attempt may take many of them. */
const NO_TIMEOUT = 2 ** 31 - 1;
/** How long a target that gets nothing counts as connected without a check. */
const CHECK_AFTER = 10_000;

export interface ForwarderEvents {
  /** `what` names the sample or event, or says how many they are. */
  readonly refused: (count: number, what: string, cause: string) => void;
  readonly progress: () => void;
}

/** A portion on its way. */
interface Delivery {
  readonly batches: Batch[];
  readonly end: Place;
  readonly count: number;
}

function split<B extends Batch>(batch: B, size: number): B[] {
  const count = Math.ceil(batch.rows.length / size);
  return Array.from({ length: count }, (_, index) => ({
    ...batch,
    rows: batch.rows.slice(index * size, (index + 1) * size),
  }));
}

function nameOfFirst(batch: Batch): string {
  const [name, time] =
    batch.kind === 'samples'
      ? [`the sample of ${quote(batch.rows[0]?.path)}`, batch.rows[0]?.timestamp]
      : [`the event of the alarm ${quote(batch.rows[0]?.alarm.id)}`, batch.rows[0]?.timestamp];
  return `${name} at ${new Date(time ?? 0).toJSON()}`;
}

export class Forwarder {
  readonly link: Supervisor<Session>;
  /** The end of the last portion that has been read. */
  private place?: Place;
  private delivery?: Delivery;
  /** The next portion is read while the target is busy with this one. */
  private reading?: Promise<Portion | undefined>;
  /** A connection takes one request at a time. */
  private checking?: Promise<unknown>;
  private lastAnswer = -Infinity;
  private awake = false;
  private sleeper?: () => void;

  constructor(
    private readonly cursor: Cursor,
    private readonly connect: Connect,
    private readonly batchSize: number,
    private readonly events: ForwarderEvents,
  ) {
    this.link = new Supervisor((attempt) => this.open(attempt), { timeout: NO_TIMEOUT, quiet: CHECK_AFTER });
  }

  /** To be called when there may be more to read. */
  wake(): void {
    this.awake = true;
    this.sleeper?.();
  }

  /**
   * A target is up only once it has answered. One that takes connections but no batches is not up, so an attempt includes
   * the first batch that waits.
   */
  private async open(attempt: Attempt): Promise<Session> {
    const { signal, lost } = attempt;
    const connection = await this.connect(attempt);
    signal.throwIfAborted();
    signal.addEventListener('abort', () => {
      connection.close();
      this.wake();
    });
    if (!this.delivery) await this.takeNext(signal);
    if (!this.delivery?.batches.length) await this.check(connection);
    else await this.sendNext(this.delivery, connection, signal);
    this.drain(connection, signal).catch(lost);
    const lastAnswer = (): number => this.lastAnswer;
    return {
      get lastAnswer() {
        return lastAnswer();
      },
      // A batch on its way has a time limit of its own, and so needs no check beside it.
      probe: () => (this.delivery ? Promise.resolve() : (this.checking = this.check(connection))),
      close: () => (this.checking = undefined),
    };
  }

  private async check(connection: Connection): Promise<void> {
    await connection.check();
    this.lastAnswer = performance.now();
  }

  private async drain(connection: Connection, signal: AbortSignal): Promise<void> {
    for (;;) {
      await this.checking;
      while (this.delivery) await this.sendNext(this.delivery, connection, signal);
      const found = await this.takeNext(signal);
      if (!found && !this.awake) await new Promise<void>((resolve) => (this.sleeper = resolve));
      signal.throwIfAborted();
    }
  }

  /** Makes the next portion the delivery, if there is one. */
  private async takeNext(signal: AbortSignal): Promise<boolean> {
    const portion = await (this.reading ??= this.read());
    signal.throwIfAborted();
    this.reading = undefined;
    if (portion) this.begin(portion);
    return portion !== undefined;
  }

  /** A storage that fails says so itself, and wakes us with its next commit. */
  private read(): Promise<Portion | undefined> {
    this.awake = false;
    return this.cursor.read(this.place, this.batchSize).catch(() => undefined);
  }

  private begin({ samples, events, end }: Portion): void {
    const batches = [
      ...split({ kind: 'alarms', rows: events }, this.batchSize),
      ...split({ kind: 'samples', rows: samples }, this.batchSize),
    ];
    this.delivery = { batches, end, count: samples.length + events.length };
    this.place = end;
    this.reading = this.read();
  }

  private async sendNext(
    { batches, end, count }: Delivery,
    connection: Connection,
    signal: AbortSignal,
  ): Promise<void> {
    const [batch] = batches;
    const outcome = batch && (await connection.send(batch).catch((error: unknown) => ({ error })));
    signal.throwIfAborted();
    if (batch) this.lastAnswer = performance.now();
    if (batch) batches.splice(0, 1, ...(outcome ? this.restOf(batch, outcome.error) : []));
    if (batches.length > 0) return;
    this.delivery = undefined;
    this.cursor.confirm(end, count);
    this.events.progress();
  }

  /** A refused batch is halved until the rows at fault stand alone. */
  private restOf(batch: Batch, error: unknown): Batch[] {
    if (!(error instanceof Refusal)) throw error;
    const { length } = batch.rows;
    if (length === 1) this.events.refused(1, nameOfFirst(batch), error.message);
    else if (error.dropped === undefined) return split(batch, Math.ceil(length / 2));
    else this.events.refused(error.dropped, `${error.dropped} of ${length} rows`, error.message);
    return [];
  }
}
