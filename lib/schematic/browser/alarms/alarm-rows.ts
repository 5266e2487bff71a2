import { whereFrom } from '../../../core/alarms/alarm';
import type { OperatorAction } from '../../../core/alarms/operate';
import { say } from '../../phrases';
import type { AlarmRow, JournalRow, Place } from '../../protocol';
import { button, h, icon, iconButton } from '../dom';
import { texts, timeText } from '../texts';

/** The shape tells the type too, for those who do not tell the colours apart. */
const TYPE_ICONS = { Unknown: 'help', Information: 'info', Warning: 'warning', Alarm: 'error', Emergency: 'dangerous' };

export function typeSign({ alarmType, color }: Pick<AlarmRow, 'alarmType' | 'color'>): HTMLElement {
  const sign = h(
    'span',
    { class: 'type', role: 'img', title: texts.types[alarmType], 'aria-label': texts.types[alarmType] },
    icon(TYPE_ICONS[alarmType]),
  );
  sign.style.color = color;
  return sign;
}

type Locate = (place: Place) => void;

function line(
  row: AlarmRow | JournalRow,
  classes: string,
  time: number,
  state: readonly (string | false | null | undefined)[],
  locate: Locate,
  ...buttons: Node[]
): HTMLElement {
  const { message, conditionName, place } = row;
  const origin = [timeText(time), whereFrom(row), conditionName !== message && conditionName]
    .filter(Boolean)
    .join(' · ');
  const words = h(
    'div',
    {},
    h('p', { class: 'message' }, message),
    h('p', {}, origin),
    h('p', {}, state.filter(Boolean).join(' · ')),
  );
  const jump = place && iconButton('my_location', texts.locate, () => locate(place));
  return h('li', { class: `alarm ${classes}` }, typeSign(row), words, h('div', { class: 'buttons' }, ...buttons, jump));
}

/** Without `act`, it cannot be acknowledged or shelved. */
export function alarmLine(
  row: AlarmRow,
  locate: Locate,
  act?: (action: OperatorAction, row: AlarmRow) => void,
): HTMLElement {
  const { active, waiting, acknowledgedBy, shelvedUntil, reachable } = row;
  const state = [
    active ? texts.active : texts.returned,
    waiting && texts.unacknowledged,
    acknowledgedBy && say(texts.acknowledgedBy, { user: acknowledgedBy }),
    shelvedUntil !== null && say(texts.shelvedUntil, { time: timeText(shelvedUntil) }),
    !reachable && texts.unreachable,
    row.comment && `“${row.comment}”`,
  ];
  const buttons: Node[] = [];
  if (act && waiting) buttons.push(button({}, () => act('acknowledge', row), texts.acknowledge));
  if (act && shelvedUntil === null) buttons.push(iconButton('snooze', texts.shelve, () => act('shelve', row)));
  else if (act) buttons.push(iconButton('notifications_active', texts.unshelve, () => act('unshelve', row)));
  const classes = [
    waiting && 'waiting',
    !active && 'returned',
    shelvedUntil !== null && 'shelved',
    !reachable && 'unreachable',
  ];
  return line(row, classes.filter(Boolean).join(' '), row.occurrence, state, locate, ...buttons);
}

export function journalLine(row: JournalRow, locate: Locate): HTMLElement {
  const { event, timestamp, user, comment } = row;
  const state = [texts.events[event], user, comment && `“${comment}”`];
  return line(row, event === 'raised' ? '' : 'returned', timestamp, state, locate);
}
