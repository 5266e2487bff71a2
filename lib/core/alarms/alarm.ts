import type { Properties } from '../files/properties';

export const ALARM_TYPES = ['Unknown', 'Information', 'Warning', 'Alarm', 'Emergency'] as const;
export type AlarmType = (typeof ALARM_TYPES)[number];

export const SEVERITY_RANGE = { min: 1, max: 1000, whole: true } as const;

export const CHANNEL_RANGE = { min: 0, max: 2 ** 31, whole: true } as const;

/** The severity of an alarm that states none. */
export const DEFAULT_SEVERITY: Readonly<Record<AlarmType, number>> = {
  Unknown: 500,
  Information: 100,
  Warning: 400,
  Alarm: 700,
  Emergency: 1000,
};

export const DEFAULT_POOL = 'default';

/** What a source says about one of its conditions. */
export interface Condition {
  /** Tells the condition from the source's others: its name, and its channel if it has one. */
  readonly key: string;
  /** The id that a flow has chosen. Otherwise it is made of pool, source and `idSuffix` or else `key`. */
  readonly id?: string;
  readonly idSuffix?: string;
  readonly conditionName: string;
  readonly message: string;
  readonly alarmType: AlarmType;
  readonly severity: number;
  readonly channel: number | null;
  readonly properties: Properties;
}

export interface Alarm extends Omit<Condition, 'key' | 'idSuffix'> {
  readonly id: string;
  readonly pool: string;
  readonly source: string;
  readonly active: boolean;
  readonly occurrence: number;
  readonly disappearance: number | null;
  readonly acknowledged: boolean;
  readonly acknowledgedBy: string | null;
  readonly acknowledgedAt: number | null;
  /** What was said at the acknowledgement. */
  readonly comment: string | null;
  readonly shelved: boolean;
  readonly shelvedUntil: number | null;
}

/** An alarm as flows see it. While its source cannot be heard, `active` is only the last that is known. */
export interface ListedAlarm extends Alarm {
  readonly reachable: boolean;
}

/** Who did something to an alarm, and why. */
export interface Note {
  readonly user?: string;
  readonly comment?: string;
}

export type EventName = 'raised' | 'cleared' | 'acknowledged' | 'shelved' | 'unshelved';

export interface AlarmEvent extends Note {
  readonly event: EventName;
  readonly timestamp: number;
  readonly alarm: Alarm;
}

/** An event as it happens. Whether the source could be heard is not journalled. */
export interface LiveEvent extends AlarmEvent {
  readonly reachable: boolean;
}

/** An event as a flow gets it: the alarm's fields, and beside them those of the event. */
export type EventPayload = Alarm & Pick<AlarmEvent, 'event' | 'timestamp' | 'user'>;

/** Joins the parts of an id with `/`, so that different parts never give the same id. */
export function joinId(...parts: (string | number)[]): string {
  return parts.map((part) => String(part).replace(/[%/]/g, encodeURIComponent)).join('/');
}

/** The last part of an id, as `joinId` has written it. */
export function lastPartOf(id: string): string {
  return id.slice(id.lastIndexOf('/') + 1);
}

/** Shelving keeps an alarm's coming and going from the operator, though not from the journal. */
export function isSuppressed({ event, alarm }: AlarmEvent): boolean {
  return alarm.shelved && (event === 'raised' || event === 'cleared');
}

/** What needs attention comes first: shelved last, then unacknowledged, active, severe and new ones on top. */
export function byUrgency(a: Alarm, b: Alarm): number {
  const flags =
    Number(a.shelved) - Number(b.shelved) ||
    Number(a.acknowledged) - Number(b.acknowledged) ||
    Number(b.active) - Number(a.active);
  return flags || b.severity - a.severity || b.occurrence - a.occurrence;
}

function copyOf(properties: Properties): Properties {
  return Object.values(properties).some((value) => typeof value === 'object')
    ? structuredClone(properties)
    : { ...properties };
}

/** A copy that a flow may change freely. */
export function copyAlarm<A extends Alarm>(alarm: A): A {
  return { ...alarm, properties: copyOf(alarm.properties) };
}

export function eventPayload(
  { alarm, event, timestamp, user, comment }: AlarmEvent,
  reachable?: boolean,
): EventPayload {
  const payload = Object.assign({ event, timestamp }, alarm, { properties: copyOf(alarm.properties) });
  return Object.assign(payload, user && { user }, comment && { comment }, reachable !== undefined && { reachable });
}

export function alarmMessage(event: LiveEvent): { topic: string; payload: EventPayload } {
  return { topic: event.alarm.pool, payload: eventPayload(event, event.reachable) };
}

/** Where an alarm comes from, for people. Equal machines and mirrored boxes have equal sources, and differ in their pools. */
export function whereFrom({ pool, source }: Pick<Alarm, 'pool' | 'source'>): string {
  const plain = (name: string): string => `.${name.toLowerCase().replaceAll(' ', '').replaceAll(':', '.')}.`;
  const namesPool = plain(source).includes(plain(pool));
  return pool === DEFAULT_POOL || namesPool ? source : `${pool} · ${source}`;
}
