import type { Properties } from '../files/properties';

export const ALARM_TYPES = ['Unknown', 'Information', 'Warning', 'Alarm', 'Emergency'] as const;
export type AlarmType = (typeof ALARM_TYPES)[number];

export const SEVERITY_RANGE = { min: 1, max: 1000, whole: true } as const;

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
  /** The id that a flow has chosen. Otherwise it is made of pool, source and key. */
  readonly id?: string;
  readonly conditionName: string;
  readonly message: string;
  readonly alarmType: AlarmType;
  readonly severity: number;
  readonly channel: number | null;
  readonly properties: Properties;
}

export interface Alarm extends Omit<Condition, 'key'> {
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

export interface AlarmEvent<A extends Alarm = ListedAlarm> extends Note {
  readonly event: EventName;
  readonly timestamp: number;
  readonly alarm: A;
}

/** An event as a flow gets it: the alarm's fields, and beside them those of the event. */
export type EventPayload<A extends Alarm = ListedAlarm> = A & Pick<AlarmEvent, 'event' | 'timestamp' | 'user'>;

/** Joins the parts of an id with `/`, so that different parts never give the same id. */
export function joinId(...parts: (string | number)[]): string {
  return parts.map((part) => String(part).replace(/[%/]/g, encodeURIComponent)).join('/');
}

/** Shelving keeps an alarm's coming and going from the operator, though not from the journal. */
export function isSuppressed({ event, alarm }: AlarmEvent<Alarm>): boolean {
  return alarm.shelved && (event === 'raised' || event === 'cleared');
}

/** A copy that a flow may change freely. */
export function copyAlarm<A extends Alarm>(alarm: A): A {
  const nested = Object.values(alarm.properties).some((value) => typeof value === 'object');
  return { ...alarm, properties: nested ? structuredClone(alarm.properties) : { ...alarm.properties } };
}

export function eventPayload<A extends Alarm>({
  alarm,
  event,
  timestamp,
  user,
  comment,
}: AlarmEvent<A>): EventPayload<A> {
  return { event, timestamp, ...copyAlarm(alarm), ...(user && { user }), ...(comment && { comment }) };
}

export function alarmMessage(event: AlarmEvent): { topic: string; payload: EventPayload } {
  return { topic: event.alarm.pool, payload: eventPayload(event) };
}
