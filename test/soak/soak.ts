import { sleep } from '../../scripts/wait';
import { Box, type Holdings } from './box';
import { FaultProxy } from './fault-proxy';
import { Link, type Referee, type View } from './link';
import { RunningTime } from './model';
import { ENTRANTS } from './participants';
import { Random } from './random';

/** Faults go on until all numbers are reached. A deploy would mend a stuck link, so the deploys come first. */
export interface Round {
  readonly faults: number;
  readonly deploys: number;
  readonly seconds?: number;
}

export interface Plan {
  readonly seed: string;
  readonly rounds: readonly Round[];
  /** Code is compiled and caches fill during the first rounds. The heap after this many is the one to keep. */
  readonly warmUp: number;
  /** In MB. */
  readonly growth: Pick<Holdings, 'heap' | 'workerHeaps'>;
  readonly onRound?: (holdings: Holdings, soak: Soak) => void;
}

/** How far a count may lie above the least so far. */
const LEEWAY = { descriptors: 4, timers: 6, threads: 0 };
/** After this long a link is stuck, on however busy a machine. The full run also judges how soon links return. */
const STUCK = 120_000;

const keyOf = ({ event, id, timestamp }) => `${event} ${id} ${timestamp}`;
const isChange = ({ event }) => event === 'raised' || event === 'cleared';

/** All protocols at once in one Node-RED, through faults and deploys. `run` fails at the first broken promise. */
export class Soak {
  readonly box = new Box();
  readonly links: Link[] = [];
  /** Before the first fault, and after each round. */
  readonly holdings: Holdings[] = [];
  private readonly random: Random;
  private readonly clock = new RunningTime();
  private readonly cleanups: (() => unknown)[] = [() => this.box.stop()];
  private view?: View;
  private over = false;

  constructor(private readonly plan: Plan) {
    this.random = new Random(plan.seed);
  }

  get faults() {
    return this.links.reduce((sum, { tally }) => sum + tally.faults, 0);
  }

  async run() {
    try {
      await this.setUp();
      const beats = this.links.map((link) => this.repeat(500, () => link.beat()));
      await Promise.race([this.play(), this.repeat(50, () => this.watch()), ...beats]);
    } finally {
      this.over = true;
      for (const cleanup of this.cleanups) await cleanup();
    }
  }

  private async setUp() {
    const { box, clock } = this;
    await box.launch();
    const referee: Referee = { clock, view: () => this.view, recovery: this.recovery.bind(this) };
    const after = (cleanup) => void this.cleanups.push(cleanup);
    for (const [name, enter] of Object.entries(ENTRANTS)) {
      let proxy: FaultProxy | undefined;
      const behindProxy = async (port: number) => {
        after(() => proxy?.close());
        return (proxy = await FaultProxy.to(port, this.random.for(`${name} proxy`))).port;
      };
      const participant = await enter({
        name,
        redPort: Number(new URL(box.url).port),
        behindProxy,
        writeFile: box.writeFile.bind(box),
        after,
      });
      if (!proxy) throw new Error(`${name} uses no proxy`);
      this.links.push(new Link(name, participant, proxy, this.random.for(name), referee));
    }
    await Promise.all(this.links.map((link) => link.beat()));
    await box.install(new Map(this.links.map(({ name, participant }) => [name, participant])));
  }

  private async play() {
    const { links, box, plan } = this;
    const chance = this.random.for('deploys');
    await this.takeStock();
    for (const [round, { faults, deploys, seconds = 0 }] of plan.rounds.entries()) {
      const end = Date.now() + 1000 * seconds;
      const goal = { faults: this.faults + faults, deploys: box.deploys.length + deploys };
      let begun = this.faults;
      const disturb = async (link: Link) => {
        while (!this.over && (begun++ < goal.faults || box.deploys.length < goal.deploys || Date.now() < end))
          await link.disturb();
      };
      const deploy = async () => {
        while (!this.over && box.deploys.length < goal.deploys) {
          // The short pauses catch the nodes while they are still connecting.
          await sleep(chance.between(0, chance.pick([100, 500, 2000])));
          await box.deploySomething(chance);
        }
      };
      await Promise.all([deploy(), ...links.map(disturb)]);
      await this.takeStock();
      // Reading all that is stored takes more memory each time, which the next rounds would measure as growth.
      if (round < plan.warmUp || round === plan.rounds.length - 1) await this.judgeStorage();
    }
  }

  private async watch() {
    for (const view of await this.box.takeViews()) {
      this.clock.tick(view.at);
      this.view = view;
      for (const link of this.links) link.judge(view);
    }
  }

  /** The whole journal and history. */
  private async judgeStorage() {
    const { box, links } = this;
    const heard = box.messages('events').map(({ payload }) => payload);
    const journal = (await box.query('journal')).filter(isChange);
    for (const link of links) {
      link.judgeJournal(journal);
      await link.judgeHistory((path) => box.query('history', path));
    }
    this.judgeListener(heard.filter(isChange), journal);
  }

  /** What the process holds once every link is back. */
  private async takeStock() {
    const { box, links, holdings, plan } = this;
    await Promise.all(links.map((link) => link.comeBack()));
    let now = await box.holdings();
    const least = (of: keyof Holdings) => Math.min(...holdings.map((earlier) => earlier[of]));
    // A closing connection may take some seconds to go. A leak never does.
    await this.recovery(async () => {
      const grown = (['descriptors', 'timers', 'threads'] as const).find((of) => now[of] > least(of) + LEEWAY[of]);
      const leak = grown && `leak: ${now[grown]} ${grown}, after ${least(grown)} before`;
      if (leak) now = await box.holdings();
      return leak;
    });
    holdings.push(now);
    plan.onRound?.(now, this);
    const warm = holdings.at(plan.warmUp) ?? now;
    for (const of of ['heap', 'workerHeaps'] as const)
      if (now[of] > warm[of] + plan.growth[of])
        throw new Error(`leak: ${of} grew from ${warm[of].toFixed(1)} to ${now[of].toFixed(1)} MB`);
  }

  /** A flow hears each event once. Node-RED drops only what is on a wire when a deploy stops the node at its end. */
  private judgeListener(heard: any[], journal: any[]) {
    const unheard = new Map(journal.map((event) => [keyOf(event), event]));
    for (const event of heard)
      if (!unheard.delete(keyOf(event))) throw new Error(`doubled or unjournalled alarm: a flow got ${keyOf(event)}`);
    for (const [key, { pool, timestamp }] of unheard) {
      const latest = this.links.find(({ name }) => name === pool)?.arrivedBy(timestamp) ?? timestamp;
      if (!this.box.deploys.some(({ from, to }) => from <= latest && timestamp <= to))
        throw new Error(`missed alarm: no flow got ${key}`);
    }
  }

  /** A deploy may restart a link, so the time counts from the last one. */
  private async recovery(lacking: () => Promise<string | undefined> | string | undefined) {
    const start = Date.now();
    const waited = () => Date.now() - Math.max(start, this.box.deploys.at(-1)?.to ?? 0);
    for (let problem = await lacking(); problem; problem = await lacking()) {
      if (this.over || waited() > STUCK) throw new Error(`${problem} (waited ${STUCK / 1000} s)`);
      await sleep(20);
    }
    return waited();
  }

  private async repeat(pause: number, step: () => Promise<unknown>) {
    while (!this.over) {
      await step();
      await sleep(pause);
    }
  }
}
