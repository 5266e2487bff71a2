import { existsSync } from 'node:fs';
import type { AlarmEvent } from '../../alarms/alarm';
import { messageOf } from '../../common/errors';
import { Listeners } from '../../common/listeners';
import { QuietPeriod } from '../../common/quiet-period';
import { listSome, plural } from '../../common/text';
import { withTimeout } from '../../common/with-timeout';
import type { Sample } from '../../space/data-nodes/data-node';
import { Backlog, forTransfer } from './backlog';
import type { CursorChanges, Gap, Limits, Operations, StateChanges, Stored, Usage, Written } from './protocol';
import { StorageFault, StoreThread } from './thread';

/** Together with the time that a commit takes, this is what a power cut can lose. */
export const COMMIT_INTERVAL = 400;
/** The reason of the samples that mark the time between a stop or a power cut and the next start. */
export const NOT_RUNNING = 'Node-RED was not running';
/** This many events are not kept waiting for the next commit. */
const FLOOD = 1000;
const RETRY_INTERVAL = 2000;
/** While there is history, the file notes this often that we still run, so that a power cut's gap can be dated. */
const HEARTBEAT = 60_000;
/** How long anyone waits for the file before going on without it. */
const COMMIT_TIMEOUT = 5000;
/** Slow flash may need this long for the last commit and the closing together. Node-RED waits 15 s for a node to close. */
const CLOSING_TIMEOUT = 10_000;
const QUERY_TIMEOUT = 60_000;
const WARN_AGAIN = 86_400_000;
const READER_IDLE = 30_000;

/** What a store keeps, apart from samples and events. */
export interface Contents {
  limits(): Limits;
  restore(stored: Stored): void;
  /** What has changed since the last call, or with `all`, everything. */
  collect(all: boolean): StateChanges;
  /** The history has a gap or is new, so the current values have to be recorded again. */
  resample(): void;
  /** `written` is to be called once the changes are stored. */
  cursors(): CursorChanges & { readonly written: (unsent: Written['unsent']) => void };
}

/** Told once when storing fails or loses something, and once, without `fault`, when it works again. */
export interface StoreNotice {
  readonly text: string;
  readonly fault: boolean;
  /** Set for a loss that does not stop the storing. */
  readonly warning?: boolean;
}

/** One SQLite file, written and read from other threads. Nothing that goes wrong with it reaches those who feed it. */
export class Store {
  readonly notices = new Listeners<StoreNotice>();
  /** Why nothing is being stored, if so. */
  fault?: string;
  /** The last thing that was lost: a corrupt file, or what did not fit in the backlog. */
  loss?: string;
  usage?: Usage;
  /** How long values may wait for their commit, in milliseconds. */
  interval = COMMIT_INTERVAL;

  private readonly backlog = new Backlog(() => Math.min(this.maxBytes / 4, 2 ** 20));
  private readonly writer: StoreThread;
  private readonly reader: StoreThread;
  private readonly quiet = new QuietPeriod<string>(WARN_AGAIN);
  private maxBytes = Infinity;
  private running = false;
  private opened = false;
  private restored = false;
  private dirty = false;
  private hasHistory = false;
  private gap?: Gap = { reason: NOT_RUNNING };
  private timer?: NodeJS.Timeout;
  private due = Infinity;
  private readerTimer?: NodeJS.Timeout;
  private last: Promise<unknown> = Promise.resolve();
  private next?: Promise<boolean>;
  private readonly commits = { begun: 0, done: 0 };

  constructor(
    readonly file: string,
    private readonly contents: Contents,
  ) {
    this.writer = new StoreThread(file);
    this.reader = new StoreThread(file, QUERY_TIMEOUT);
  }

  /** Returns a promise if there is a file to restore from. No thread starts, and no file is made, until there is need. */
  start(): Promise<unknown> | undefined {
    this.running = true;
    this.maxBytes = this.contents.limits().maxBytes;
    if (this.dirty || this.hasHistory) this.touch();
    if (this.restored || !existsSync(this.file)) return undefined;
    this.dirty = true;
    return this.commit();
  }

  /** Stores what is waiting, and ends the threads. */
  async stop(): Promise<void> {
    this.running = false;
    this.dirty ||= this.hasHistory;
    this.cancelTimer();
    clearTimeout(this.readerTimer);
    this.reader.end();
    const close = async (): Promise<void> => {
      if (this.running) return;
      if (this.opened) await this.writer.call('close', undefined).catch(() => undefined);
      this.opened = false;
      this.writer.end();
    };
    const waiting = this.dirty;
    const flushed = this.flush();
    this.last = this.last.then(close);
    // A storage that is known to fail is not waited for as long.
    const timeout = this.fault === undefined ? CLOSING_TIMEOUT : CLOSING_TIMEOUT / 10;
    const deadline = performance.now() + timeout;
    const stored = await withTimeout(timeout, flushed, false);
    await withTimeout(stored ? Math.max(deadline - performance.now(), 0) : 0, this.last, undefined);
    if (stored || !waiting) return;
    const text = `the last changes are not stored in ${this.file} (${this.fault ?? 'the disk is too slow'}), and are lost if Node-RED ends now`;
    this.notices.emit({ fault: false, warning: true, text });
  }

  addSample(path: string, retention: number, sample: Sample): void {
    this.hasHistory = true;
    if (this.backlog.addSample(path, retention, sample) && this.fault === undefined) this.commitIn(0);
    this.touch(this.interval);
  }

  addEvent(event: AlarmEvent): void {
    this.backlog.addEvent(event);
    // The other thread can store a flood while the flows are still busy with it.
    if (this.backlog.events.length === FLOOD && this.fault === undefined)
      queueMicrotask(() => this.running && void this.flush());
    this.touch();
  }

  /** Says that there is something to store within `delay`. */
  touch(delay = COMMIT_INTERVAL): void {
    this.dirty = true;
    if (this.due > delay && this.fault === undefined) this.commitIn(delay);
    else if (!this.timer) this.commitIn(RETRY_INTERVAL);
  }

  /** Resolves to true once everything up to now would survive a power cut, or to false if that cannot be had soon. */
  commit(): Promise<boolean> {
    return this.fault === undefined ? withTimeout(COMMIT_TIMEOUT, this.flush(), false) : Promise.resolve(false);
  }

  /** Returns what tells whether everything up to now has been committed. Unlike `commit`, it does not hurry that. */
  checkpoint(): () => boolean {
    const needed = this.commits.begun + Number(this.dirty);
    return () => this.commits.done >= needed;
  }

  /** Undefined if nothing has ever been stored. */
  async query<K extends 'history' | 'journal' | 'report'>(
    operation: K,
    query: Parameters<Operations[K]>[0],
  ): Promise<ReturnType<Operations[K]>['answer'] | undefined> {
    await this.commit();
    if (this.fault === undefined && !existsSync(this.file)) return undefined;
    clearTimeout(this.readerTimer);
    try {
      const { answer, damaged } = await this.reader.call(operation, query);
      this.noteDamage(damaged);
      return answer;
    } catch (error) {
      if (error instanceof StorageFault && error.corrupt && this.opened) this.setAside(error.message);
      throw error instanceof StorageFault
        ? new StorageFault(`cannot read ${this.file}: ${this.fault ?? error.message}`)
        : error;
    } finally {
      clearTimeout(this.readerTimer);
      this.readerTimer = setTimeout(() => this.reader.endIfIdle(), this.running ? READER_IDLE : 0).unref();
    }
  }

  /** Has the writing thread do something between two commits. */
  async work<K extends 'unsent' | 'mark' | 'fill'>(
    operation: K,
    argument: Parameters<Operations[K]>[0],
  ): Promise<ReturnType<Operations[K]>> {
    if (!this.opened || !this.running)
      throw new StorageFault(`cannot use ${this.file}: ${this.fault ?? 'it is not open'}`);
    try {
      return await this.writer.call(operation, argument);
    } catch (error) {
      if (error instanceof StorageFault) this.lost(error);
      throw error;
    }
  }

  private cancelTimer(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    this.due = Infinity;
  }

  private commitIn(delay: number): void {
    if (!this.running || delay >= this.due) return;
    this.cancelTimer();
    this.due = delay;
    this.timer = setTimeout(() => {
      this.cancelTimer();
      this.dirty = true;
      void this.flush();
    }, delay).unref();
  }

  /** Callers that come while one run is under way share the next. */
  private flush(): Promise<boolean> {
    this.next ??= this.last.then(() => {
      this.next = undefined;
      return this.dirty ? this.run() : this.fault === undefined;
    });
    this.last = this.next;
    return this.next;
  }

  private async run(): Promise<boolean> {
    const stall = setTimeout(
      () => this.failed(new Error(`a write has taken more than ${(2 * COMMIT_TIMEOUT) / 1000} s`)),
      2 * COMMIT_TIMEOUT,
    ).unref();
    try {
      let all = await this.open();
      this.dirty = false;
      this.cancelTimer();
      this.commits.begun++;
      this.backlog.seal();
      for (let pages = Math.max(this.backlog.pages.length, 1); pages > 0; pages--, all = false) {
        await this.writeNext(all);
        stall.refresh();
      }
      this.commits.done = this.commits.begun;
      this.succeeded();
      return true;
    } catch (error) {
      this.lost(error);
      return false;
    } finally {
      clearTimeout(stall);
    }
  }

  /** Returns whether the file had to be opened, in which case nobody knows what it lacks. */
  private async open(): Promise<boolean> {
    if (this.opened) return false;
    const { stored, fresh } = await this.writer.call('open', { restore: !this.restored });
    const replaced = fresh && this.restored;
    this.opened = this.restored = true;
    if (stored) this.contents.restore(stored);
    if (replaced) this.contents.resample();
    return true;
  }

  private async writeNext(all: boolean): Promise<void> {
    const { page, events, giveBack } = this.backlog.take();
    const limits = this.contents.limits();
    this.maxBytes = limits.maxBytes;
    const { written, ...cursors } = this.contents.cursors();
    try {
      const { usage, cut, damaged, behind, unsent } = await this.writer.call('write', {
        limits,
        gap: this.gap ?? page?.gap,
        samples: page && forTransfer(page.columns),
        journal: events.map((event) => [event.timestamp, event.alarm.pool, JSON.stringify(event)]),
        state: this.contents.collect(all),
        cursors,
      });
      this.gap = undefined;
      this.usage = usage;
      written(unsent);
      this.noteDamage(damaged);
      if (cut.length > 0)
        this.warn(
          'cap',
          `${this.file} is at its size cap, so the oldest history of ${listSome(cut, ', ', 3)} is cut before its retention ends; raise "Size cap" in the node space to keep more`,
        );
      if (behind) this.touch();
    } catch (error) {
      giveBack();
      throw error;
    }
  }

  private noteDamage(count: number): void {
    if (count > 0)
      this.warn('damage', `${this.file} has ${plural(count, 'damaged record')}; the rest of the file is kept`);
  }

  private warn(kind: string, text: string): void {
    if (!this.quiet.allows(kind)) return;
    this.loss = text;
    this.notices.emit({ fault: false, warning: true, text });
  }

  private setAside(cause: string): void {
    this.opened = false;
    this.last = this.last.then(() => this.writer.call('setAside', cause)).catch((error: unknown) => this.lost(error));
  }

  /** The thread has closed the file. */
  private lost(error: unknown): void {
    this.opened = false;
    this.failed(error);
  }

  private failed(error: unknown): void {
    const corrupt = error instanceof StorageFault && error.corrupt;
    const known = this.fault !== undefined;
    this.fault = messageOf(error);
    if (corrupt) this.loss = this.fault;
    this.dirty = true;
    this.cancelTimer();
    this.commitIn(corrupt ? COMMIT_INTERVAL : RETRY_INTERVAL);
    if (!known || corrupt)
      this.notices.emit({
        fault: true,
        text: `cannot store in ${this.file}: ${this.fault}; live values and alarms go on`,
      });
  }

  private succeeded(): void {
    const { samples, events } = this.backlog.dropped;
    const recovered = this.fault !== undefined;
    this.fault = undefined;
    if (samples + events > 0) {
      this.backlog.dropped = { samples: 0, events: 0 };
      const first = recovered || this.loss === undefined;
      this.loss = `${plural(samples, 'sample')} and ${plural(events, 'alarm event')} could not be stored in time, and are lost`;
      if (first) this.notices.emit({ fault: !recovered, text: recovered ? `storing again; ${this.loss}` : this.loss });
      this.contents.resample();
    } else if (recovered) this.notices.emit({ fault: false, text: 'storing again; nothing that waited was lost' });
    if (this.dirty) this.touch(this.interval);
    else if (this.hasHistory) this.commitIn(Math.max(HEARTBEAT, this.interval));
  }
}
