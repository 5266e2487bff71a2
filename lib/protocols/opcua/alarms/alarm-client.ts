import type { Note } from '../../../core/alarms/alarm';
import type { Entry } from '../../../core/alarms/alarm-list';
import type { AlarmOwner, Alarms } from '../../../core/alarms/alarms';
import { Fault, messageOf } from '../../../core/common/errors';
import type { ErrorHandler } from '../../../core/common/listeners';
import { QuietPeriod } from '../../../core/common/quiet-period';
import type { SpaceStorage } from '../../../core/history/storage/space-storage';
import { type Polling, pollWhileUp } from '../../../core/link/polling';
import { SerialQueue } from '../../../core/link/serial-queue';
import { CLOCK_TOLERANCE } from '../../../core/space/data-nodes/time';
import type { Address } from '../address';
import type { OpcUaLink } from '../client/connect';
import type { OpcUaSession } from '../client/session';
import { codeOf } from '../status';
import { acknowledge, readStates } from './condition-calls';
import { Conditions, MAX_CONDITIONS, type Pulse, type Tracked } from './conditions';
import { EventFeed } from './event-feed';
import { NamedSources } from './named-sources';
import { Refresh } from './refresh';
import { ServerClock } from './server-clock';
import type { ServerEvent, Signal } from './server-event';

const TICK = 500;
/** How often a notifier that was refused is asked for again, and how often the clocks are compared. */
const RETRY_INTERVAL = 5000;
const LOSS_QUIET_FOR = 60_000;
const MAX_WAITING_ACKNOWLEDGEMENTS = 10_000;
const MAX_JOURNAL_ROWS = 20_000;

/** How a server says that it has events, but no conditions. */
const NO_REFRESH = /^Bad(?:MethodInvalid|NodeId\w+|NotImplemented|NotSupported|ServiceUnsupported|NothingToDo)$/;

export interface AlarmClientParts {
  readonly link: OpcUaLink;
  readonly alarms: Alarms;
  readonly owner: AlarmOwner;
  readonly storage: Pick<SpaceStorage, 'journal'>;
  readonly pool: string;
  /** Stands in front of the server's name for each source. */
  readonly prefix: string;
  readonly notifier: Address | undefined;
  /** Gets each event that is not about a condition, with its time by the box's clock. */
  readonly onPlainEvent: (event: ServerEvent, source: string, time: number) => void;
  /** Called when `health` may have changed. */
  readonly onHealth: () => void;
  readonly warn: (text: string) => void;
  readonly onError: ErrorHandler;
}

export interface Health {
  readonly active: number;
  /** Whether the list is known to be the server's. */
  readonly inStep: boolean;
  /** Why no events come. */
  readonly refusal?: string;
  /** Why the standing alarms are not known. */
  readonly trouble?: string;
}

/** One subscription to the notifier, and what is known through it. */
interface Run {
  readonly feed: EventFeed;
  readonly refresh: Refresh;
  inStep: boolean;
}

/** Makes a server's conditions the alarms of a pool, for as long as it runs and through every outage. */
export class AlarmClient {
  private readonly clock: ServerClock;
  private readonly sources: NamedSources;
  private readonly conditions: Conditions;
  private readonly acknowledgements = new SerialQueue(MAX_WAITING_ACKNOWLEDGEMENTS, 'the server');
  private readonly quiet = new QuietPeriod<string>(LOSS_QUIET_FOR);
  private polling?: Polling;
  private run?: Run;
  private refusal?: string;
  private lastProblem?: string;
  private lastUpkeep = -Infinity;

  private constructor(private readonly parts: AlarmClientParts) {
    this.clock = new ServerClock(parts.warn);
    this.sources = new NamedSources(parts.alarms, parts.owner, parts.pool, parts.prefix);
    this.conditions = new Conditions(parts.alarms.list, this.sources, this.clock);
  }

  static start(parts: AlarmClientParts): AlarmClient {
    const client = new AlarmClient(parts);
    const up = (session: OpcUaSession): (() => Promise<void>) => {
      client.lastUpkeep = -Infinity;
      return () => client.tick(session);
    };
    client.conditions.adopt();
    client.polling = pollWhileUp(parts.link, TICK, { up, down: () => client.endRun() }, parts.onError);
    return client;
  }

  get health(): Health {
    const { run, refusal } = this;
    const active = this.sources.all().reduce((sum, { size }) => sum + size, 0);
    return { active, inStep: run?.inStep ?? false, refusal, trouble: run?.refresh.trouble };
  }

  stop(): void {
    this.polling?.stop();
    this.polling = undefined;
    this.endRun();
  }

  /** Settles with the server's answer. An alarm for which the server waits for nothing needs no answer. */
  async passAcknowledgement(entry: Entry, { comment }: Note): Promise<void> {
    const { run, conditions } = this;
    if (entry.alarm.properties.AckedState === undefined) return;
    const { services } = this.parts.link.session;
    const tracked = conditions.get(this.sources.conditionIdOf(entry) ?? '');
    if (!tracked) return;
    // An event id is good only in its session.
    if (!run || !tracked.confirmed)
      throw new Fault('the server has not yet said whether this alarm is active', 'not connected');
    const { state, branches } = tracked;
    const waits = state?.acked === false && (entry.alarm.active || state.retain === true);
    if (!state || (!waits && branches.size === 0)) return;
    const { nodeId, eventId } = state;
    if (!nodeId || !eventId) throw new Fault('the server gives this alarm no id to acknowledge it by', 'no id');
    const eventIds = [...branches.values(), ...(waits ? [eventId] : [])];
    tracked.passing++;
    try {
      await this.acknowledgements.run(async () => {
        if (this.run !== run) throw new Fault('the connection was closed before the server was asked', 'not connected');
        for (const id of eventIds) await acknowledge(services, nodeId, id, comment);
      });
    } catch (error) {
      // Somebody at the machine may have been quicker.
      if (tracked.state?.acked !== true || tracked.branches.size > 0) throw error;
    } finally {
      tracked.passing--;
    }
  }

  private async tick(session: OpcUaSession): Promise<void> {
    if (performance.now() - this.lastUpkeep >= RETRY_INTERVAL) {
      this.lastUpkeep = performance.now();
      this.conditions.tidy(false);
      // A busy server keeps the last comparison.
      await this.clock.compare(session.services).catch(() => undefined);
      if (!this.run && this.polling && session.isOpen) await this.subscribe(session);
    }
    const { run } = this;
    if (!run) return;
    if (run.refresh.isDue) await this.askForRefresh(run);
    if (run.refresh.phase === 'complete') await this.settle(run, true);
    else if (run.refresh.isUnmarked && !run.feed.hearsAll) await this.settle(run, false);
    else if (run.refresh.isOverdue) run.refresh.fail('the end of the alarm list did not arrive');
    await this.reportPulses(run);
    if (this.run === run) this.show(run);
  }

  private async subscribe(session: OpcUaSession): Promise<void> {
    const feed = new EventFeed(session, {
      onEvents: (events) => this.receive(run, events),
      onGap: () => this.noteLoss(run, 'a message from the server was lost'),
      onDropped: (reason) => this.refuse(reason),
      onProblem: (problem) => this.warnOnce(problem),
    });
    const run: Run = (this.run = { feed, refresh: new Refresh(), inStep: false });
    try {
      await feed.open(this.parts.notifier);
      this.refusal = undefined;
    } catch (error) {
      if (this.run === run && session.isOpen) this.refuse(messageOf(error));
      else if (this.run === run) this.endRun();
    }
  }

  private refuse(reason: string): void {
    const { refusal } = this;
    this.endRun();
    this.refusal = reason;
    if (reason !== refusal) this.parts.onError(`no alarms arrive: ${reason}`);
    this.parts.onHealth();
  }

  private endRun(): void {
    this.run?.feed.close();
    this.run = undefined;
    this.conditions.doubt();
    for (const source of [this.sources.whole, ...this.sources.all()]) source.setReachable(false);
  }

  private receive(run: Run, events: readonly (ServerEvent | Signal)[]): void {
    const { conditions, clock, parts } = this;
    const { refresh } = run;
    for (const event of events) if (typeof event !== 'string') conditions.foresee(event);
    for (const event of events) {
      if (this.run !== run) return;
      if (event === 'overflow') this.noteLoss(run, "the server's event queue has overflowed");
      else if (event === 'refreshRequired') this.doubt(run, 'the server keeps asking for another refresh');
      else if (typeof event === 'string') {
        if (event === 'refreshStart') conditions.doubt();
        refresh.mark(event);
      } else if (event.condition) conditions.take(event, event.condition, !run.inStep || refresh.phase === 'running');
      else parts.onPlainEvent(event, this.sources.nameFor(event.sourceName), clock.toLocal(event.time));
    }
    if (refresh.phase === 'running') refresh.heard();
    if (refresh.phase === 'complete') this.polling?.soon();
  }

  private noteLoss(run: Run, cause: string): void {
    if (run.inStep && this.quiet.allows('loss'))
      this.parts.onError(`${cause}, so events may be missing; the standing alarms are fetched again`);
    this.doubt(run, cause);
  }

  private doubt(run: Run, cause: string): void {
    run.inStep = false;
    run.refresh.fail(cause);
    this.show(run);
  }

  private async askForRefresh(run: Run): Promise<void> {
    const { refresh, feed } = run;
    run.inStep = false;
    this.conditions.doubt();
    refresh.asked();
    try {
      await feed.refresh();
      refresh.heard();
    } catch (error) {
      if (this.run !== run || refresh.phase !== 'asked') return;
      if (NO_REFRESH.test(codeOf(error))) {
        this.warnOnce(
          `the server cannot send its standing alarms (${codeOf(error)}); each alarm appears when it next changes`,
        );
        await this.settle(run, false);
      } else refresh.fail(messageOf(error));
    }
  }

  /**
   * Decides on the listed alarms that a refresh has not brought. If it was `complete`, they have gone, except for those
   * that a server stops retaining once they are acknowledged, be it during the outage. Otherwise only the condition's
   * own node can say so.
   */
  private async settle(run: Run, complete: boolean): Promise<void> {
    const { conditions } = this;
    const { refresh, feed } = run;
    const { phase } = refresh;
    const ask = async (state: 'ActiveState' | 'AckedState', asked: Tracked[]): Promise<Map<Tracked, unknown>> => {
      const ids = asked.map(({ id }) => id);
      const answers = await readStates(feed.session, state, ids).catch((error: unknown) => {
        // Silence is no reason to clear an alarm.
        if (codeOf(error) === 'BadTimeout') refresh.fail(messageOf(error));
        return [];
      });
      return new Map(asked.map((tracked, index) => [tracked, answers[index]]));
    };
    const missing = conditions.unconfirmed().filter((tracked) => conditions.alarmOf(tracked)?.active);
    const isActive = await ask('ActiveState', missing);
    const isAcked = await ask(
      'AckedState',
      missing.filter((tracked) => isActive.get(tracked)),
    );
    if (this.run !== run || refresh.phase !== phase || !feed.session.isOpen) return;
    for (const tracked of conditions.unconfirmed()) {
      const active = isActive.get(tracked);
      const acked = isAcked.get(tracked) === true;
      if (active && (!complete || acked || conditions.isUnretained(tracked))) conditions.confirm(tracked, acked);
      else if (complete || active === false || !isActive.has(tracked)) conditions.withdraw(tracked, complete);
    }
    refresh.finish();
    run.inStep = true;
    conditions.tidy(complete);
  }

  /** The journal knows which of them an earlier run has reported. They are no longer listed if they were acknowledged here. */
  private async reportPulses(run: Run): Promise<void> {
    const { conditions, parts } = this;
    const pulses = [...conditions.pulses.values()];
    const since = ({ time }: Pulse): number => time - CLOCK_TOLERANCE;
    const from = pulses.reduce((least, pulse) => (pulse.doubtful ? Math.min(least, since(pulse)) : least), Infinity);
    const query = { from, to: Infinity, now: Date.now(), filter: { pool: parts.pool, active: false } };
    const rows =
      from === Infinity
        ? []
        : await parts.storage.journal({ ...query, limit: MAX_JOURNAL_ROWS }).then(
            (answer) => answer.rows,
            () => [],
          );
    const lastCleared = new Map(rows.map(({ id, disappearance }) => [id, disappearance ?? -Infinity]));
    for (const pulse of pulses) {
      if (this.run !== run || conditions.pulses.get(pulse.tracked.id) !== pulse) continue;
      conditions.pulses.delete(pulse.tracked.id);
      const known = pulse.doubtful && (lastCleared.get(pulse.alarmId) ?? -Infinity) >= since(pulse);
      if (!known) conditions.reportPulse(pulse);
    }
  }

  /** A source is reachable if the server has spoken of each of its active alarms. */
  private show({ inStep, refresh }: Run): void {
    const { conditions, sources } = this;
    const settled = inStep && (refresh.phase !== 'done' || sources.all().every(({ reachable }) => reachable));
    if (!settled) {
      const open = conditions.unconfirmed().filter((tracked) => conditions.alarmOf(tracked)?.active);
      const doubtful = new Set(open.map(({ place }) => place.source));
      for (const source of sources.all()) source.setReachable(!doubtful.has(source));
    }
    sources.whole.setReachable(inStep);
    if (refresh.trouble)
      this.warnOnce(`the standing alarms cannot be fetched (${refresh.trouble}); no alarm is cleared meanwhile`);
    if (conditions.overfull) this.warnOnce(`the server has more than ${MAX_CONDITIONS} conditions; some are left out`);
    conditions.overfull = false;
    this.parts.onHealth();
  }

  private warnOnce(problem: string): void {
    if (problem !== this.lastProblem && this.quiet.allows(problem)) this.parts.warn(problem);
    this.lastProblem = problem;
  }
}
