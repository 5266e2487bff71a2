import { ALARM_TYPES, type Condition, DEFAULT_SEVERITY, joinId } from '../../../core/alarms/alarm';
import { Fault, within } from '../../../core/common/errors';
import { quote, shorten } from '../../../core/common/text';
import { Fields, toList } from '../../../core/files/fields';
import { readProperties } from '../../../core/files/properties';
import { type State, STATES } from '../../../core/space/data-nodes/state';
import { toText } from '../../../core/values/scalars';
import { MAX_ALARMS } from './api';

const MAX_TEXT = 1000;
const MAX_DETAILS = 4000;

/** What a script has said about one data node. */
export interface Passed {
  readonly value: unknown;
  readonly state: State;
  readonly reason: string | undefined;
}

export interface ProcessorOutcome {
  /** By the data node's place in the list that the script was given. */
  readonly passed: ReadonlyMap<number, Passed>;
  readonly raised: readonly Condition[];
  /** The keys of the conditions. */
  readonly cleared: readonly string[];
}

function passedOf(item: unknown): Passed {
  const fields = new Fields(item);
  const problem = fields.text('problem');
  const reason = problem ?? fields.text('reason');
  const state = problem ? 'BadSourceError' : (fields.choice('state', STATES) ?? 'Good');
  return { value: fields.source.value, state, reason: reason && shorten(reason, MAX_TEXT) };
}

function conditionOf(name: string, details: unknown): Condition {
  if (!name || name.length + JSON.stringify(details).length > MAX_DETAILS)
    throw new Fault(
      `an alarm needs a name, and its name and details may have at most ${MAX_DETAILS} characters in all`,
      'bad alarm',
    );
  const fields = new Fields(details);
  const alarmType = fields.choice('alarmType', ALARM_TYPES) ?? 'Alarm';
  return {
    key: joinId(name),
    conditionName: name,
    message: fields.text('message') ?? name,
    alarmType,
    severity: fields.number('severity', { min: 1, max: 1000, whole: true }) ?? DEFAULT_SEVERITY[alarmType],
    channel: null,
    properties: readProperties(fields),
  };
}

/** Checks all that a cycle hands back before any of it is applied. The script could have replaced our side of it. */
export function parseOutcome(result: unknown): ProcessorOutcome {
  const fields = new Fields(result);
  const alarms = fields.list('alarms').map(toList);
  if (alarms.length > MAX_ALARMS)
    throw new Fault(`a cycle can raise or clear at most ${MAX_ALARMS} alarms`, 'too many alarms');
  return {
    passed: new Map(
      fields
        .list('passed')
        .map(toList)
        .map(([place, item]) => [Number(place), passedOf(item)]),
    ),
    raised: alarms
      .filter(([, details]) => details !== null)
      .map(([name, details]) => within(`alarm ${quote(name)}`, () => conditionOf(toText(name), details))),
    cleared: alarms.filter(([, details]) => details === null).map(([name]) => joinId(toText(name))),
  };
}
