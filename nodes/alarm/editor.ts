import { definePanel } from '../support/editor/define-panel';
import { t } from '../support/editor/i18n';
import { type Action, settings, type } from './settings';

const QUERIES: readonly Action[] = ['list', 'history', 'report'];

/** The actions to which a setting matters, where that is not all of them. */
const MATTERS_TO: Readonly<Record<string, readonly Action[]>> = {
  duration: ['shelve'],
  from: ['history', 'report'],
  to: ['history', 'report'],
  format: ['list', 'history'],
  limit: ['list', 'history'],
  ...Object.fromEntries(
    ['alarmType', 'minSeverity', 'property'].map((name) => [
      name,
      [...QUERIES, 'clear', 'acknowledge', 'shelve', 'unshelve'],
    ]),
  ),
};

definePanel({
  type,
  settings,
  look: { family: 'alarms', icon: 'nodespace-alarm-action.svg', inputs: 1, outputs: 1 },
  rows: ['space', 'action', 'pool', 'duration', 'from', 'to', 'format'],
  more: ['source', 'alarmType', 'minSeverity', 'property', 'limit'],
  icons: { duration: 'hourglass-half' },
  label: ({ action }) =>
    typeof action === 'string' && action !== '' && t(`alarm.choices.${action}`, { defaultValue: action }),
  prepare(panel) {
    panel.watch(['action'], () => {
      const action = panel.text('action') as Action | '';
      for (const [name, actions] of Object.entries(MATTERS_TO))
        panel.row(name).toggle(action === '' || actions.includes(action));
    });
  },
});
