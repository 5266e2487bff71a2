// The one way in which an operator's action reaches an alarm: from a flow, from the sidebar and from a page.
import { Fault, messageOf } from '../common/errors';
import { listSome, quote } from '../common/text';
import type { Alarm, Note } from './alarm';
import type { AlarmList } from './alarm-list';
import type { Alarms } from './alarms';

export const OPERATOR_ACTIONS = ['acknowledge', 'shelve', 'unshelve'] as const;
export type OperatorAction = (typeof OPERATOR_ACTIONS)[number];

export const DEFAULT_SHELF = 3_600_000;

export interface Operation {
  readonly action: OperatorAction;
  readonly note: Note;
  /** For shelving, in milliseconds. */
  readonly duration?: number;
  /** The occurrence that the operator has seen, if that is known. */
  readonly seen?: number;
}

export interface Outcome {
  /** The alarms that have changed, by their keys. */
  readonly changed: ReadonlyMap<string, Alarm>;
  /** To be thrown to the operator, once the changes have been seen to. */
  readonly refusal?: Fault;
}

export function staleAlarm(): Fault {
  return new Fault('the alarm has gone or come again meanwhile; look again at the list', 'stale');
}

/**
 * The step in the list alone. Returns the alarm if it has changed. Throws rather than acknowledge an occurrence that the
 * operator has not seen.
 */
export function operate(list: AlarmList, key: string, operation: Operation): Alarm | undefined {
  const { action, note, duration = DEFAULT_SHELF, seen } = operation;
  if (action === 'shelve') return list.shelve(key, Date.now(), duration, note);
  if (action === 'acknowledge' && seen !== undefined && list.get(key)?.alarm.occurrence !== seen) throw staleAlarm();
  return list[action](key, Date.now(), note);
}

function refusalOf(refused: readonly { alarm: Alarm; error: unknown }[]): Fault | undefined {
  const causes = refused.map(({ alarm, error }) => `${quote(alarm.message)}: ${messageOf(error)}`);
  return causes.length > 0
    ? new Fault(`not acknowledged: ${listSome(causes, '; ', 5)}`, 'not acknowledged')
    : undefined;
}

/**
 * Applies an operation to alarms. An acknowledgement that a source passes on counts only once its device has agreed;
 * everything else is done before this first waits. One refusal does not hold the other alarms back.
 */
export async function operateOn(alarms: Alarms, keys: readonly string[], operation: Operation): Promise<Outcome> {
  const { list } = alarms;
  const changed = new Map<string, Alarm>();
  const refused: { alarm: Alarm; error: unknown }[] = [];
  const passing: Promise<unknown>[] = [];
  const apply = (key: string, seen: number | undefined): void => {
    const alarm = operate(list, key, { ...operation, seen });
    if (alarm) changed.set(key, alarm);
  };
  for (const key of keys) {
    const entry = list.get(key);
    const pass = entry && operation.action === 'acknowledge' && alarms.ownerOf(entry)?.passAcknowledgement;
    if (!pass || entry.alarm.acknowledged) {
      apply(key, operation.seen);
      continue;
    }
    const { alarm } = entry;
    if (alarm.occurrence !== (operation.seen ?? alarm.occurrence)) throw staleAlarm();
    const accept = (): void => {
      if (list.get(key)) apply(key, alarm.occurrence);
    };
    passing.push(
      pass(entry, operation.note)
        .then(accept)
        .catch((error: unknown) => refused.push({ alarm, error })),
    );
  }
  await Promise.all(passing);
  return { changed, refusal: refusalOf(refused) };
}
