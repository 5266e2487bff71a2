import { Fault, problemOf } from '../common/errors';
import { Listeners } from '../common/listeners';
import { getOrAdd } from '../common/objects';
import { Fields } from '../files/fields';
import { parseHistoryMode } from '../files/history-mode';
import type { Alarm } from './alarm';

export interface PoolSettings {
  readonly needsAcknowledgement: boolean;
  /** How long the journal keeps the pool's events, in hours; 0 is for ever. */
  readonly retention?: number;
}

/** Shelved alarms count as shelved and as nothing else. */
export interface PoolCounts {
  readonly active: number;
  readonly unacknowledged: number;
  readonly shelved: number;
  /** Of the active alarms; 0 if there is none. */
  readonly highestSeverity: number;
  /** Whether a source cannot be heard, so that the counts may be out of date. */
  readonly uncertain: boolean;
}

interface Tally {
  unacknowledged: number;
  shelved: number;
  unreachable: number;
  /** How many active alarms have each severity. */
  readonly severities: Map<number, number>;
}

const DEFAULT_SETTINGS: PoolSettings = { needsAcknowledgement: true };

/** Reads `[{Name, NeedsAcknowledgement, HistoryMode: {Retention}}]`, with one sentence for each entry that is left out. */
export function parsePools(items: readonly unknown[]): { pools: Map<string, PoolSettings>; problems: string[] } {
  const pools = new Map<string, PoolSettings>();
  const problems = items.flatMap((item, index) => {
    const problem = problemOf(() => {
      const fields = new Fields(item);
      const name = fields.text('Name');
      if (name === undefined || pools.has(name)) throw new Fault('it needs a Name that no other pool has', 'bad pool');
      const retention = (fields.get('HistoryMode', parseHistoryMode) ?? parseHistoryMode(item))?.retention;
      pools.set(name, { needsAcknowledgement: fields.boolean('NeedsAcknowledgement') ?? true, retention });
    });
    return problem ? `pool ${index + 1}: ${problem}` : [];
  });
  return { pools, problems };
}

/** The settings of the alarm pools, and a running count of what is in each. */
export class Pools {
  /** The name of each pool whose counts may have changed. */
  readonly changes = new Listeners<string>();
  private configured: ReadonlyMap<string, PoolSettings> = new Map();
  private readonly suggestedRetention = new Map<string, number>();
  private readonly tallies = new Map<string, Tally>();

  constructor(private readonly onConfigured: () => void) {}

  configure(pools: ReadonlyMap<string, PoolSettings>): void {
    this.configured = pools;
    this.onConfigured();
    for (const name of this.names()) this.changes.emit(name);
  }

  /** The retention that a device file asks for. The space's own setting wins. */
  suggestRetention(pool: string, hours: number | undefined): void {
    if (hours === undefined) this.suggestedRetention.delete(pool);
    else this.suggestedRetention.set(pool, hours);
  }

  settingsOf(pool: string): PoolSettings {
    return this.configured.get(pool) ?? DEFAULT_SETTINGS;
  }

  /** The hours for each pool whose events do not stay for ever. */
  retentions(): [string, number][] {
    const pools = new Set([...this.configured.keys(), ...this.suggestedRetention.keys()]);
    const hours = (pool: string): number => this.settingsOf(pool).retention ?? this.suggestedRetention.get(pool) ?? 0;
    return [...pools].map((pool): [string, number] => [pool, hours(pool)]).filter(([, retention]) => retention > 0);
  }

  /** The pools that are configured, or have or have had a source or an alarm. */
  names(): string[] {
    return [...new Set([...this.configured.keys(), ...this.tallies.keys()])];
  }

  countsOf(pool: string): PoolCounts {
    const tally = this.tallies.get(pool);
    const severities = [...(tally?.severities ?? [])];
    return {
      active: severities.reduce((sum, [, count]) => sum + count, 0),
      unacknowledged: this.settingsOf(pool).needsAcknowledgement ? (tally?.unacknowledged ?? 0) : 0,
      shelved: tally?.shelved ?? 0,
      highestSeverity: Math.max(0, ...severities.map(([severity]) => severity)),
      uncertain: (tally?.unreachable ?? 0) > 0,
    };
  }

  countAlarm(before: Alarm | undefined, after: Alarm | undefined): void {
    if (before) this.add(before, -1);
    if (after) this.add(after, 1);
  }

  countUnreachable(pool: string, unreachable: number): void {
    this.tallyOf(pool).unreachable += unreachable;
    this.changes.emit(pool);
  }

  private add({ pool, shelved, active, acknowledged, severity }: Alarm, sign: 1 | -1): void {
    const tally = this.tallyOf(pool);
    if (shelved) tally.shelved += sign;
    if (!shelved && !acknowledged) tally.unacknowledged += sign;
    if (!shelved && active) tally.severities.set(severity, (tally.severities.get(severity) ?? 0) + sign);
    if (tally.severities.get(severity) === 0) tally.severities.delete(severity);
    this.changes.emit(pool);
  }

  private tallyOf(pool: string): Tally {
    return getOrAdd(this.tallies, pool, () => ({
      unacknowledged: 0,
      shelved: 0,
      unreachable: 0,
      severities: new Map<number, number>(),
    }));
  }
}
