import { sleep } from '../../scripts/wait';
import { FAULTS, type FaultProxy } from './fault-proxy';
import { type RunningTime, Timeline } from './model';
import type { DeviceState, Participant } from './participant';
import type { Random } from './random';

/** On top of what the manual allows: an interval of polling, and the way through the proxy. */
const SLACK = 2500;

/** The space at one moment. */
export interface View {
  readonly at: number;
  readonly values: Map<string, { payload: any; state: string; reason?: string }>;
  readonly alarms: any[];
}

export interface Referee {
  readonly clock: RunningTime;
  readonly view: () => View | undefined;
  /** Waits until `lacking` names nothing, and gives the ms that took. If it takes too long, the run fails. */
  readonly recovery: (lacking: () => string | undefined) => Promise<number>;
}

/** Disturbs one participant, and holds what Node-RED says against what its device has shown. */
export class Link {
  readonly tally = { faults: 0, alarmChanges: 0, alarmEvents: 0, goodValues: 0, samples: 0 };
  /** For each fault, the ms from its end until the link was back, and what was lacking meanwhile. */
  readonly returns: { fault: string; time: number; lacked: string[] }[] = [];
  private state: DeviceState = { beat: 0, alarms: [] };
  private shown: Promise<unknown> = Promise.resolve();
  private readonly timeline = new Timeline();
  private readonly values: Record<string, (state: DeviceState) => unknown>;
  private readonly seenGood = new Map<string, Set<number>>();
  /** The times at which it was seen to be back. */
  private readonly backAt: { since: number; at: number }[] = [];
  private lastFault = 'the start';

  constructor(
    readonly name: string,
    readonly participant: Participant,
    private readonly proxy: FaultProxy,
    private readonly random: Random,
    private readonly referee: Referee,
  ) {
    const { beats, values } = participant;
    for (const path of beats) this.seenGood.set(path, new Set());
    this.values = {
      ...Object.fromEntries(beats.map((path) => [path, ({ beat }) => beat])),
      [`alarms.${name}.active`]: ({ alarms }) => alarms.length,
      ...values,
    };
  }

  beat() {
    return this.change({ beat: this.state.beat + 1 });
  }

  /** One fault, with changes of alarms before and during it, and the wait for the link to be back. */
  async disturb() {
    const { random, proxy } = this;
    const kind = random.pick(FAULTS);
    // Some faults outlast the time for noticing them, or no dead value could be caught.
    const long = kind !== 'fragment' && random.oneIn(8) && this.allowance < Infinity;
    const duration = long ? this.allowance + random.between(500, 2000) : random.between(20, 2000);
    const share = random.between(0, duration);
    await this.changeAlarm();
    await sleep(random.between(0, 500));
    proxy.begin(kind);
    this.lastFault = `fault ${++this.tally.faults} (${kind} for ${duration} ms)`;
    await sleep(long ? 0 : share);
    await this.changeAlarm();
    await sleep(long ? duration : duration - share);
    await proxy.heal();
    this.returns.push({ fault: this.lastFault, ...(await this.comeBack()) });
  }

  /** Waits until every value is good and new, and the standing alarms are the device's. */
  async comeBack() {
    const since = Date.now();
    await this.beat();
    const { beat } = this.state;
    const lacked = new Map<string, number>();
    const time = await this.referee.recovery(() => {
      const lacking = this.lacking(since, beat);
      if (lacking) lacked.set(lacking, Date.now() - since);
      return lacking && `${this.name} after ${this.lastFault}: ${lacking}`;
    });
    this.backAt.push({ since, at: Date.now() });
    return { time, lacked: [...lacked].map(([what, until]) => `until ${until} ms: ${what}`) };
  }

  /** The latest time at which an alarm event with this timestamp can have reached the space. */
  arrivedBy(timestamp: number) {
    if (!this.participant.stampsAlarms) return timestamp;
    return this.backAt.find(({ since }) => since >= timestamp)?.at ?? Infinity;
  }

  /** Fails if a value is `Good` that the device has not shown lately. */
  judge({ at, values }: View) {
    const from = this.referee.clock.before(at, this.allowance);
    for (const [path, valueOf] of Object.entries(this.values)) {
      const { state, payload } = values.get(path) ?? {};
      if (state !== 'Good') continue;
      this.tally.goodValues++;
      this.seenGood.get(path)?.add(payload);
      // A busy Node-RED reads the space some time after `at`.
      if (this.timeline.find((shown) => valueOf(shown) === payload, from, Infinity) < 0)
        this.fail(`dead value: ${path} is Good at ${payload}, but the device shows ${valueOf(this.state)}`);
    }
  }

  /** Fails unless each alarm's events take turns, and follow changes of the device in their order. */
  judgeJournal(journal: any[]) {
    const events = journal.filter(({ pool }) => pool === this.name);
    const last = new Map<string, { active: boolean; place: number }>();
    for (const { event, conditionName, timestamp } of events) {
      const active = event === 'raised';
      const before = last.get(conditionName) ?? { active: false, place: -1 };
      const what = `${conditionName} was ${event} at ${new Date(timestamp).toISOString()}`;
      if (active === before.active) this.fail(`doubled alarm: ${what}, for the second time in a row`);
      const from = this.referee.clock.before(timestamp, this.allowance);
      const fits = ({ alarms }: DeviceState) => alarms.includes(conditionName) === active;
      const place = this.timeline.find(fits, from, timestamp, before.place);
      if (place < 0) this.fail(`false alarm event: ${what}, with no such change in the device`);
      last.set(conditionName, { active, place });
    }
    for (const name of this.participant.alarms)
      if ((last.get(name)?.active ?? false) !== this.state.alarms.includes(name))
        this.fail(`missed alarm: the journal lacks the last change of ${name}`);
    this.tally.alarmEvents = events.length;
  }

  /** Fails unless the history has every beat that was seen, and no other than the device's. */
  async judgeHistory(historyOf: (path: string) => Promise<any[]>) {
    this.tally.samples = 0;
    for (const [path, seen] of this.seenGood) {
      const wanted = [...seen];
      const good = (await historyOf(path)).filter(({ state }) => state === 'Good');
      const stored = new Set(good.map(({ value }) => value));
      const missing = wanted.filter((beat) => !stored.has(beat));
      if (missing.length > 0) this.fail(`lost history: ${path} lacks ${missing.join(', ')}`);
      const beginnings = this.timeline.beginnings();
      for (const { value, timestamp } of good)
        if ((beginnings.get(value) ?? Infinity) > timestamp)
          this.fail(`false history: ${path} has ${value} before the device had`);
      this.tally.samples += good.length;
    }
  }

  private get allowance() {
    return this.participant.noticedWithin + SLACK;
  }

  private lacking(since: number, beat: number) {
    const { participant, name } = this;
    const view = this.referee.view();
    if (!view || view.at < since) return 'not back: the space gives no answer';
    if (participant.workedSince?.(since) === false) return 'not back: the peer has had no contact';
    for (const [path, { state, payload, reason }] of view.values) {
      if (!path.startsWith(`${name}.`)) continue;
      const old = participant.beats.includes(path) ? payload < beat : path === `${name}.up` && !payload;
      if (state !== 'Good' || old) return `not back: ${path} is ${payload}, ${state} (${reason ?? 'no reason'})`;
    }
    const absent = Object.keys(this.values).find((path) => view.values.get(path)?.state !== 'Good');
    if (absent) return `not back: ${absent} is ${view.values.get(absent)?.state ?? 'missing'}`;
    const standing = view.alarms.filter(({ pool, active }) => pool === name && active);
    const [listed, real] = [standing.map(({ conditionName }) => conditionName), this.state.alarms].map((names) =>
      names.toSorted().join(),
    );
    return listed === real ? undefined : `missed or false standing alarm: [${listed}] stand, the device has [${real}]`;
  }

  private async changeAlarm() {
    const { random, participant, state } = this;
    if (participant.alarms.length === 0 || random.oneIn(2)) return;
    const toggled = random.pick(participant.alarms);
    this.tally.alarmChanges++;
    await this.change({
      alarms: participant.alarms.filter((name) => state.alarms.includes(name) !== (name === toggled)),
    });
  }

  private change(news: Partial<DeviceState>) {
    const state = (this.state = { ...this.state, ...news });
    return (this.shown = this.shown.then(() => this.timeline.record(state, () => this.participant.show(state))));
  }

  private fail(what: string): never {
    throw new Error(`${this.name} after ${this.lastFault}: ${what}`);
  }
}
