import type { Signal } from './server-event';

/** A refresh of which nothing has come for this long has failed. */
const PATIENCE = 10_000;
/** Other events may go on coming, although its end was lost. */
const LONGEST = 120_000;
/** A server that marks a refresh has sent its start within this time. */
const START_WITHIN = 3000;
/** The pauses after the first, second and third failure in a row, and after every further one. */
const PAUSES = [1000, 2000, 4000];
const LONG_PAUSE = 60_000;

type Phase = 'due' | 'asked' | 'running' | 'complete' | 'done';

/** Where the refresh of one subscription stands. Only one that has run from start to end with no loss is complete. */
export class Refresh {
  phase: Phase = 'due';
  /** Why the last one has failed, once the quick tries are used up. */
  trouble: string | undefined;
  private failures = 0;
  private notBefore = 0;
  private began = 0;
  private lastSign = 0;
  private marked = false;

  get isDue(): boolean {
    return this.phase === 'due' && performance.now() >= this.notBefore;
  }

  /** Whether the server has agreed to a refresh, but does not mark them for this notifier. */
  get isUnmarked(): boolean {
    return this.phase === 'asked' && !this.marked && performance.now() - this.lastSign > START_WITHIN;
  }

  get isOverdue(): boolean {
    const deadline = Math.min(this.lastSign + PATIENCE, this.began + LONGEST);
    return (this.phase === 'asked' || this.phase === 'running') && performance.now() > deadline;
  }

  asked(): void {
    this.begin('asked');
  }

  /** Says that the server may still be at it. */
  heard(): void {
    this.lastSign = performance.now();
  }

  /** A server may also refresh unasked, or for another client. */
  mark(signal: Extract<Signal, 'refreshStart' | 'refreshEnd'>): void {
    this.marked = true;
    if (signal === 'refreshStart') this.begin('running');
    else if (this.phase === 'running') this.phase = 'complete';
    else this.fail('the start of the alarm list was lost');
  }

  /** Another one is needed. */
  fail(cause: string): void {
    if (this.phase === 'due') return;
    const pause = this.phase === 'done' ? 0 : (PAUSES[this.failures++] ?? LONG_PAUSE);
    this.phase = 'due';
    this.notBefore = Math.max(this.notBefore, performance.now() + pause);
    if (pause === LONG_PAUSE) this.trouble = cause;
  }

  finish(): void {
    this.phase = 'done';
    this.failures = 0;
    this.trouble = undefined;
    // A server that answers each refresh by asking for the next must not keep both sides busy.
    this.notBefore = performance.now() + (PAUSES[0] ?? 0);
  }

  private begin(phase: Phase): void {
    this.phase = phase;
    this.began = this.lastSign = performance.now();
  }
}
