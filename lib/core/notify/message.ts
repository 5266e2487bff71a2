// The words of a notification, in a message that the e-mail and chat nodes take as it is.
import { type AlarmType, byUrgency, copyAlarm, whereFrom } from '../alarms/alarm';
import { shorten } from '../common/text';
import type { Item, Notification } from './notifier';

export const LANGUAGES = ['en', 'de'] as const;
export type Language = (typeof LANGUAGES)[number];

const MAX_TOPIC = 160;
const MAX_LINE = 300;
const MAX_DIGEST_LINES = 50;

const ENGLISH = {
  types: { Unknown: 'Alarm', Information: 'Information', Warning: 'Warning', Alarm: 'Alarm', Emergency: 'Emergency' },
  repeated: 'Still not acknowledged',
  cleared: 'Cleared',
  source: 'Source',
  severity: 'Severity',
  raised: 'Raised',
  acknowledgedBy: 'Acknowledged by',
  unreachable: 'The source cannot be reached, so this is the last state that is known.',
  digest: (standing: number, cleared: number): string => `Alarm flood: ${standing} standing, ${cleared} cleared`,
  more: (count: number): string => `and ${count} more`,
};

const WORDS: Record<Language, typeof ENGLISH & { types: Record<AlarmType, string> }> = {
  en: ENGLISH,
  de: {
    types: { Unknown: 'Alarm', Information: 'Hinweis', Warning: 'Warnung', Alarm: 'Alarm', Emergency: 'Notfall' },
    repeated: 'Noch nicht quittiert',
    cleared: 'Gegangen',
    source: 'Quelle',
    severity: 'Schweregrad',
    raised: 'Gekommen',
    acknowledgedBy: 'Quittiert von',
    unreachable: 'Die Quelle ist nicht erreichbar. Dies ist der letzte bekannte Zustand.',
    digest: (standing, cleared) => `Alarmflut: ${standing} anstehend, ${cleared} gegangen`,
    more: (count) => `und ${count} weitere`,
  },
};

type Words = (typeof WORDS)[Language];

/** The box's local time with its zone. Swedish writes a date as ISO 8601 does. */
const timeText = (time: number): string => new Date(time).toLocaleString('sv', { timeZoneName: 'shortOffset' });

function headline({ event, alarm }: Item, words: Words): string {
  const text = `${words.types[alarm.alarmType]}: ${alarm.message || alarm.conditionName}`.replace(/\s+/g, ' ');
  return event === 'raised' ? text : `${words[event]} - ${text}`;
}

function details({ alarm }: Item, words: Words): string[] {
  return [
    alarm.message || alarm.conditionName,
    '',
    `${words.source}: ${alarm.source} (${alarm.pool})`,
    `${words.severity}: ${alarm.severity}`,
    `${words.raised}: ${timeText(alarm.occurrence)}`,
    ...(alarm.disappearance === null ? [] : [`${words.cleared}: ${timeText(alarm.disappearance)}`]),
    ...(alarm.acknowledgedBy ? [`${words.acknowledgedBy}: ${alarm.acknowledgedBy}`] : []),
    ...(alarm.active && !alarm.reachable ? [words.unreachable] : []),
  ];
}

function digestOf(items: readonly Item[], words: Words): { topic: string; lines: string[] } {
  const standing = items.filter(({ alarm }) => alarm.active).length;
  const topic = words.digest(standing, items.length - standing);
  const lines = items.slice(0, MAX_DIGEST_LINES).map((item) => {
    const { occurrence, disappearance } = item.alarm;
    return shorten(
      `${timeText(disappearance ?? occurrence)} ${whereFrom(item.alarm)}: ${headline(item, words)}`,
      MAX_LINE,
    );
  });
  const left = items.length - lines.length;
  return { topic, lines: [topic, '', ...lines, ...(left > 0 ? [words.more(left)] : [])] };
}

export function notificationMessage({ to, digest, items }: Notification, language: Language): object {
  const words = WORDS[language];
  const sorted = items.toSorted(
    (a, b) => Number(b.alarm.active) - Number(a.alarm.active) || byUrgency(a.alarm, b.alarm),
  );
  const first = sorted[0] as Item;
  const { topic, lines } = digest
    ? digestOf(sorted, words)
    : { topic: headline(first, words), lines: details(first, words) };
  return {
    ...(to && { to }),
    topic: shorten(topic, MAX_TOPIC),
    // The e-mail node sends any text that looks as if it had a tag as HTML.
    payload: lines.join('\n').replace(/<(?=[a-z])/gi, '< '),
    event: digest ? 'digest' : first.event,
    ...(!digest && first.step && { step: first.step }),
    alarms: sorted.map(({ alarm }) => copyAlarm(alarm)),
  };
}
