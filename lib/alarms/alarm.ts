import type { Properties } from '../files/properties';

export const ALARM_TYPES = ['Unknown', 'Information', 'Warning', 'Alarm', 'Emergency'] as const;
export type AlarmType = (typeof ALARM_TYPES)[number];

/** The severity, from 1 to 1000, of an alarm that states none. */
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
  readonly acknowledged: boolean;
  readonly occurrence: number;
  readonly disappearance: number | null;
}

export interface AlarmEvent {
  readonly event: 'raised' | 'cleared' | 'acknowledged';
  readonly alarm: Alarm;
}

export interface AlarmMessage {
  topic: string;
  payload: Omit<Alarm, 'pool'> & Pick<AlarmEvent, 'event'>;
}

/** Joins the parts of an id with `/`, so that different parts never give the same id. */
export function joinId(...parts: (string | number)[]): string {
  return parts.map((part) => String(part).replace(/[%/]/g, encodeURIComponent)).join('/');
}

export function alarmMessage({ event, alarm }: AlarmEvent): AlarmMessage {
  const { pool, properties, ...rest } = alarm;
  const copy = Object.values(properties).some((value) => typeof value === 'object')
    ? structuredClone(properties)
    : { ...properties };
  return { topic: pool, payload: { event, ...rest, properties: copy } };
}
