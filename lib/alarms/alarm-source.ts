import { type Alarm, type AlarmEvent, type Condition, joinId } from './alarm';

/** The standing alarms of one source in one pool. Saying the same thing twice is no event. */
export class AlarmSource {
  private readonly standing = new Map<string, Alarm>();
  private readonly idPrefix: string;
  reachable = false;

  constructor(
    readonly pool: string,
    readonly name: string,
    private readonly emit: (event: AlarmEvent) => void,
  ) {
    this.idPrefix = `${joinId(pool, name)}/`;
  }

  /** Says whether the source can be heard. Its alarms stand either way, and are marked while it cannot. */
  setReachable(reachable: boolean): void {
    this.reachable = reachable;
  }

  get size(): number {
    return this.standing.size;
  }

  list(): Alarm[] {
    return [...this.standing.values()];
  }

  /** Raises the alarm. If it stands already, it only takes on the condition's current text. */
  raise({ key, ...condition }: Condition, time: number): void {
    const known = this.standing.get(key);
    const alarm: Alarm = {
      id: this.idPrefix + key,
      pool: this.pool,
      source: this.name,
      ...condition,
      active: true,
      acknowledged: known?.acknowledged ?? false,
      occurrence: known?.occurrence ?? time,
      disappearance: null,
    };
    this.standing.set(key, alarm);
    if (!known) this.emit({ event: 'raised', alarm });
  }

  clear(key: string, time: number): void {
    const alarm = this.standing.get(key);
    if (!alarm) return;
    this.standing.delete(key);
    this.emit({ event: 'cleared', alarm: { ...alarm, active: false, disappearance: time } });
  }

  acknowledge(key: string): void {
    const known = this.standing.get(key);
    if (!known || known.acknowledged) return;
    const alarm = { ...known, acknowledged: true };
    this.standing.set(key, alarm);
    this.emit({ event: 'acknowledged', alarm });
  }

  /** Makes `active` the standing alarms, with events for the differences only. */
  sync(active: readonly Condition[], time: number): void {
    const keys = new Set(active.map(({ key }) => key));
    for (const key of this.standing.keys()) if (!keys.has(key)) this.clear(key, time);
    for (const condition of active) this.raise(condition, time);
  }
}
