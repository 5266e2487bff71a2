import { type Alarm, type Condition, joinId, type Note } from '../../../core/alarms/alarm';
import type { AlarmList } from '../../../core/alarms/alarm-list';
import { escalates } from '../../../core/alarms/life-cycle';
import type { NamedSources, Place } from './named-sources';
import type { ServerClock } from './server-clock';
import type { ConditionState, ServerEvent } from './server-event';

export const MAX_CONDITIONS = 50_000;
const MAX_BRANCHES = 100;

/** A condition that is listed here, or that the server retains. */
export interface Tracked {
  readonly id: string;
  readonly place: Place;
  /** What the server has last said. Undefined for an alarm from an earlier run. */
  state?: ConditionState;
  /** By the server's clock: when that was, or else when the state began. */
  changed?: number;
  /** Whether the server has spoken of it since events were last missed. */
  confirmed: boolean;
  /** The event ids of the earlier occurrences that the server keeps as unacknowledged, by their branches. */
  readonly branches: Map<string, Buffer>;
  /** How many of our acknowledgements are on their way to the server. */
  passing: number;
}

/** An alarm that came and went while nobody listened, and that the server keeps for its acknowledgement. */
export interface Pulse {
  readonly tracked: Tracked;
  readonly event: ServerEvent;
  readonly alarmId: string;
  readonly time: number;
  /** Set if an earlier run may have reported it. */
  readonly doubtful: boolean;
}

function conditionOf({ id, place }: Tracked, event: ServerEvent, state: ConditionState): Condition {
  const { acked, transitionTime } = state;
  return {
    key: place.key,
    idSuffix: joinId(id),
    conditionName: state.name || id,
    message: event.message || state.name || id,
    alarmType: event.alarmType,
    severity: event.severity,
    channel: null,
    // By the last two, a later run tells a new occurrence from the one that it has listed.
    properties: {
      ...event.extras,
      ConditionId: id,
      EventType: event.eventType,
      ...(acked !== undefined && { AckedState: acked }),
      ...(transitionTime !== undefined && { TransitionTime: transitionTime }),
    },
  };
}

/**
 * A server withdraws a condition by no longer retaining it. Some also stop retaining an alarm when it is acknowledged,
 * and others never begin to, although it stands.
 */
function isActive(state: ConditionState, before: ConditionState | undefined): boolean {
  const { enabled, active, retain, acked } = state;
  if (enabled === false) return false;
  if (active !== true) return active ?? retain === true;
  return retain !== false || before?.retain !== true || (acked === true && before.acked === false);
}

/** Keeps a pool's alarms in step with a server's conditions. */
export class Conditions {
  /** To be dealt with by `reportPulse`. */
  readonly pulses = new Map<string, Pulse>();
  /** Set when a condition has been left out for lack of room. */
  overfull = false;
  private readonly tracked = new Map<string, Tracked>();

  constructor(
    private readonly list: AlarmList,
    private readonly sources: NamedSources,
    private readonly clock: ServerClock,
  ) {}

  adopt(): void {
    for (const [id, place] of this.sources.adopt()) this.track(id, place);
  }

  get(id: string): Tracked | undefined {
    return this.tracked.get(id);
  }

  alarmOf({ place: { source, key } }: Tracked): Alarm | undefined {
    return this.list.get(source.keyOf(key))?.alarm;
  }

  /** From now on, nothing is known until the server says it again. */
  doubt(): void {
    for (const tracked of this.tracked.values()) tracked.confirmed = false;
  }

  /** The listed alarms of which the server has not spoken since `doubt`. */
  unconfirmed(): Tracked[] {
    return [...this.tracked.values()].filter((tracked) => !tracked.confirmed && this.alarmOf(tracked));
  }

  /** A branch follows the event in which its condition returns and claims to need no acknowledgement, so look ahead. */
  foresee(event: ServerEvent): void {
    const state = event.condition;
    if (state?.branch === undefined || !state.eventId || state.acked !== false) return;
    const branches = this.find(state, event)?.branches;
    if (branches && (branches.size < MAX_BRANCHES || branches.has(state.branch)))
      branches.set(state.branch, state.eventId);
  }

  /** `resent` says that the event may be old, and that others may have been missed before it. */
  take(event: ServerEvent, state: ConditionState, resent: boolean): void {
    const tracked = this.find(state, event);
    if (!tracked) return;
    if (state.branch !== undefined) {
      if (state.acked !== false || state.retain === false) tracked.branches.delete(state.branch);
      if (state.acked === true) this.takeOver(tracked, state, event.time);
      return;
    }
    const before = tracked.state;
    const changed = Math.min(state.transitionTime ?? Infinity, event.time ?? Infinity);
    const time = resent && changed < Infinity ? changed : event.time;
    const alarm = this.alarmOf(tracked);
    tracked.state = state;
    tracked.confirmed = true;
    this.pulses.delete(tracked.id);
    if (isActive(state, before)) this.raise(tracked, conditionOf(tracked, event, state), time, resent);
    else if (alarm?.active) this.clear(tracked, time, state.enabled === false ? 'disabled at the server' : undefined);
    else if (!alarm && resent) this.notePulse(tracked, event, changed, before);
    tracked.changed = changed;
    this.takeOver(tracked, state, event.time);
  }

  /** Acknowledges the alarm here if the server has it as acknowledged. One that we are passing on keeps our own note. */
  takeOver(tracked: Tracked, { user, comment }: ConditionState, time?: number): void {
    const alarm = this.alarmOf(tracked);
    if (!alarm || alarm.acknowledged || tracked.state?.acked !== true || tracked.passing > 0) return;
    if (!alarm.active && tracked.branches.size > 0) return;
    const note: Note = { user: user || 'server', comment: comment || undefined };
    tracked.place.source.acknowledge(tracked.place.key, Math.max(this.clock.toLocal(time), alarm.occurrence), note);
  }

  /** Whether a refresh was not to be expected to bring this alarm, by what the server has said earlier. */
  isUnretained(tracked: Tracked): boolean {
    return this.alarmOf(tracked)?.properties.AckedState === true || tracked.state?.retain === false;
  }

  /** For a listed alarm that no event has brought, but whose node says that it is active. */
  confirm(tracked: Tracked, acked: boolean): void {
    tracked.confirmed = true;
    if (!acked) return;
    tracked.state &&= { ...tracked.state, acked, retain: false };
    if (this.alarmOf(tracked)?.acknowledged === false && tracked.passing === 0)
      tracked.place.source.acknowledge(tracked.place.key, Date.now(), { user: 'server' });
  }

  /** For a listed alarm that is not active at the server. `unretained` says that it does not keep it at all. */
  withdraw(tracked: Tracked, unretained: boolean): void {
    const { state, changed = -Infinity } = tracked;
    const { source, key } = tracked.place;
    // A server that has kept a returned alarm for its acknowledgement has let it go for that, unless it has restarted.
    const waited = state?.active === false && state.retain === true && state.acked === false;
    if (unretained && waited && !this.hasRestartedSince(changed))
      source.acknowledge(key, Date.now(), { user: 'server' });
    this.clear(tracked, undefined);
    tracked.state = undefined;
    tracked.branches.clear();
    tracked.confirmed = true;
  }

  reportPulse({ tracked, event, time }: Pulse): void {
    if (!event.condition) return;
    tracked.place.source.raise(conditionOf(tracked, event, event.condition), time);
    tracked.place.source.clear(tracked.place.key, time);
  }

  /** Forgets what is neither listed nor retained. After a complete refresh, that includes all that it has not resent. */
  tidy(refreshed: boolean): void {
    for (const tracked of this.tracked.values()) {
      const retained = tracked.state?.retain === true && (tracked.confirmed || !refreshed);
      if (!retained && !this.alarmOf(tracked)) this.tracked.delete(tracked.id);
    }
    this.sources.keepOnly([...this.tracked.values()].map(({ place }) => place));
  }

  private find({ id }: ConditionState, { sourceName }: ServerEvent): Tracked | undefined {
    const known = this.tracked.get(id);
    if (known || this.tracked.size < MAX_CONDITIONS)
      return known ?? this.track(id, this.sources.placeFor(id, sourceName));
    this.overfull = true;
    return undefined;
  }

  private track(id: string, place: Place): Tracked {
    const tracked = { id, place, confirmed: false, branches: new Map<string, Buffer>(), passing: 0 };
    this.tracked.set(id, tracked);
    return tracked;
  }

  private raise(tracked: Tracked, condition: Condition, time: number | undefined, resent: boolean): void {
    const standing = this.alarmOf(tracked);
    if (standing?.active && !escalates(standing, condition) && this.isAnother(standing, condition, resent))
      this.clear(tracked, time);
    const alarm = this.alarmOf(tracked) ?? standing;
    // An acknowledgement names its occurrence by the time, so no two may have the same.
    const earliest = alarm ? Math.max(alarm.occurrence + 1, alarm.disappearance ?? 0) : 0;
    tracked.place.source.raise(condition, Math.max(this.clock.toLocal(time), earliest));
  }

  /** Whether the server speaks of a later occurrence than the one that stands here. */
  private isAnother({ properties: old }: Alarm, { properties }: Condition, resent: boolean): boolean {
    if (old.AckedState === true && properties.AckedState === false) return true;
    const [then, now] = [old.TransitionTime, properties.TransitionTime];
    return resent && typeof then === 'number' && typeof now === 'number' && now > then && this.hasRunSince(then);
  }

  private hasRunSince(time: number): boolean {
    return this.clock.started !== undefined && this.clock.started <= time;
  }

  private hasRestartedSince(time: number): boolean {
    return this.clock.started !== undefined && this.clock.started > time;
  }

  private clear(tracked: Tracked, time: number | undefined, comment?: string): void {
    const { source, key } = tracked.place;
    const alarm = this.alarmOf(tracked);
    if (!alarm?.active) return;
    source.setReachable(true);
    this.list.clear(source.keyOf(key), Math.max(this.clock.toLocal(time), alarm.occurrence), { comment });
  }

  private notePulse(tracked: Tracked, event: ServerEvent, changed: number, before: ConditionState | undefined): void {
    const { retain, acked, enabled } = event.condition ?? {};
    if (retain !== true || acked !== false || enabled === false) return;
    const last = tracked.changed ?? -Infinity;
    if (before && (changed <= last || this.hasRestartedSince(last))) return;
    const alarmId = tracked.place.source.keyOf(joinId(tracked.id));
    this.pulses.set(tracked.id, { tracked, event, alarmId, time: this.clock.toLocal(changed), doubtful: !before });
  }
}
