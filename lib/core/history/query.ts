import { Fault } from '../common/errors';
import type { Fields } from '../files/fields';
import type { Sample } from '../space/data-nodes/data-node';
import type { State } from '../space/data-nodes/state';
import { parsePattern } from '../space/path';
import { toDuration, toMoment } from '../values/duration';
import type { Value } from '../values/types';

export const AGGREGATES = ['mean', 'min', 'max', 'last', 'badTime'] as const;
export type Aggregate = (typeof AGGREGATES)[number];

export const DEFAULT_ROW_LIMIT = 10_000;
export const ROW_LIMIT_RANGE = { min: 1, max: 200_000, whole: true } as const;

/** Both ends belong to it. An open end is infinite. */
export interface TimeRange {
  readonly from: number;
  readonly to: number;
  readonly now: number;
}

export interface Bucketing {
  readonly width: number;
  /** Which figure is also given as `value`. */
  readonly aggregate: Aggregate;
  /** For a picture: Good samples within so many milliseconds of a bucket's end may count for the next one too. */
  readonly blur?: number;
}

export interface HistoryQuery extends TimeRange {
  readonly path: string;
  readonly limit: number;
  readonly bucket?: Bucketing;
  /** The paths whose type holds long numbers as text. */
  readonly widePaths?: readonly string[];
}

export interface HistoryRow extends Partial<Record<Exclude<Aggregate, 'badTime'>, Value>> {
  timestamp: number;
  /** Null where the state is bad. */
  value: Value;
  state: State;
  reason?: string;
  /** In the answer to a pattern. */
  path?: string;
  /** In a bucket: how many samples fell into it. */
  count?: number;
}

export function rowOf({ timestamp, value = null, state, reason }: Sample): HistoryRow {
  return reason === undefined ? { timestamp, value, state } : { timestamp, value, state, reason };
}

/** Reads `from`, `to` and `limit`. */
export function parseRange(fields: Fields, now = Date.now()): TimeRange & { limit: number } {
  const [from = -Infinity, to = Infinity] = ['from', 'to'].map((end) =>
    fields.get(end, (value) => toMoment(value, now)),
  );
  if (from > to) throw new Fault('"from" is later than "to"', 'bad range');
  return { from, to, now, limit: fields.number('limit', ROW_LIMIT_RANGE) ?? DEFAULT_ROW_LIMIT };
}

/** Reads a range, and `bucket` (a width) or `buckets` (a number of them) with `aggregate`. */
export function parseHistoryQuery(path: string, fields: Fields, now = Date.now()): HistoryQuery {
  const query = { ...parseRange(fields, now), path: parsePattern(path) };
  const count = fields.number('buckets', ROW_LIMIT_RANGE);
  const given = fields.get('bucket', (value) => toDuration(value, 1));
  if (count === undefined && given === undefined) return query;
  if (query.from === -Infinity)
    throw new Fault('buckets need a "from", the time at which the first bucket starts', 'bad range');
  const to = query.to === Infinity ? Math.max(now, query.from) : query.to;
  const width = count === undefined ? (given ?? 1) : Math.max((to - query.from) / count, 1);
  return { ...query, to, bucket: { width, aggregate: fields.choice('aggregate', AGGREGATES) ?? 'mean' } };
}
