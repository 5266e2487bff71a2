import { ALARM_TYPES, type AlarmType, SEVERITY_RANGE } from '../../alarms/alarm';
import { Fault, problemOf } from '../../common/errors';
import { isList } from '../../common/objects';
import { foldName } from '../../common/text';
import type { Columns } from '../../files/csv';
import { Fields, toChoice } from '../../files/fields';
import { originOf } from '../../files/origin';
import { type Properties, readProperties } from '../../files/properties';
import { coerce } from '../../values/coerce';
import { toText } from '../../values/scalars';
import { UNTYPED } from '../../values/types';

/** One entry of a mapping file. */
export interface Message {
  readonly id: number;
  readonly alarmType: AlarmType;
  readonly oemId?: string;
  readonly text?: string;
  readonly severity?: number;
  readonly properties: Properties;
}

export interface Mapping {
  readonly messages: ReadonlyMap<number, Message>;
  readonly problems: readonly string[];
}

export const MESSAGE_COLUMNS: Columns = {
  required: 'Id',
  known: {
    Id: ['Bit', 'Bit Number', 'Bitnummer'],
    AlarmType: ['Type', 'Class', 'Typ', 'Klasse', 'Meldeklasse'],
    OemId: ['Condition', 'Condition Name', 'Name', 'Code'],
    Text: ['Message', 'Alarm Text', 'Meldetext', 'Meldung', 'Description'],
    Severity: [],
    Properties: [],
  },
};

const OTHER_TYPE_NAMES = new Map(
  Object.entries({
    Information: 'info message meldung hinweis',
    Warning: 'warn warnings warnung',
    Alarm: 'error errors fault fehler störung',
    Emergency: 'critical notfall nothalt notaus',
  }).flatMap(([type, names]) => names.split(' ').map((name) => [name, type] as const)),
);

function toAlarmType(value: unknown): AlarmType {
  return toChoice(OTHER_TYPE_NAMES.get(foldName(toText(value))) ?? value, ALARM_TYPES);
}

/** A wrong type or severity is reported, but does not cost the operator the alarm's text. */
function parseMessage(item: unknown, report: (problem: string) => void): Message {
  const fields = new Fields(item);
  const id = fields.number('Id', { min: 0, max: 2 ** 31, whole: true });
  if (id === undefined) throw new Fault('the message has no Id', 'bad message');
  let alarmType: AlarmType = 'Unknown';
  let severity: number | undefined;
  for (const problem of [
    problemOf(() => (alarmType = fields.get('AlarmType', toAlarmType) ?? 'Alarm')),
    problemOf(() => (severity = fields.number('Severity', SEVERITY_RANGE))),
  ]) {
    if (problem) report(problem);
  }
  const [oemId, text, listed] = [fields.text('OemId'), fields.text('Text'), readProperties(fields)];
  // A spreadsheet gives properties as further columns.
  const columns = fields
    .unread()
    .map(
      ([name, value]) => [name.replace(/^(?:message|propert(?:y|ies))[:.]\s*/i, ''), coerce(value, UNTYPED)] as const,
    );
  return {
    id,
    alarmType,
    oemId,
    text,
    severity,
    properties: columns.length > 0 ? { ...Object.fromEntries(columns), ...listed } : listed,
  };
}

/** Reads `{"Messages": […]}`, a bare list, or the rows of a table. */
export function readMapping(document: unknown): Mapping {
  const top = isList(document) ? undefined : new Fields(document);
  if (top && top.raw('Messages') === undefined) {
    throw new Fault(`${originOf(document)?.where ?? 'the mapping'}: found no Messages`, 'bad file');
  }
  const messages = new Map<number, Message>();
  const places = new Map<number, string>();
  const problems: string[] = [];
  for (const [index, item] of (top?.list('Messages') ?? (document as unknown[])).entries()) {
    const where = originOf(item)?.where ?? `message ${index + 1}`;
    const report = (problem: string): void => void problems.push(`${where}: ${problem}`);
    const problem = problemOf(() => {
      const message = parseMessage(item, report);
      const first = places.get(message.id);
      if (first) throw new Fault(`Id ${message.id} is already used by ${first}`, 'bad message');
      places.set(message.id, where);
      messages.set(message.id, message);
    });
    if (problem) report(problem);
  }
  return { messages, problems };
}

/** As `readMapping`, but a file without one good message counts as broken. */
export function readMappingFile(document: unknown): Mapping {
  const mapping = readMapping(document);
  if (mapping.messages.size === 0 && mapping.problems[0]) throw new Fault(mapping.problems[0], 'bad file');
  return mapping;
}

/** A message in the format of a mapping file. */
export function formatMessage({ id, alarmType, oemId, text, severity, properties }: Message): Record<string, unknown> {
  const list = Object.entries(properties).map(([Name, Value]) => ({ Name, Value }));
  return {
    Id: id,
    AlarmType: alarmType,
    OemId: oemId,
    Text: text,
    Severity: severity,
    Properties: list.length > 0 ? list : undefined,
  };
}
