import { definePanel } from '../support/editor/define-panel';
import { settings, type } from './settings';

definePanel({
  type,
  settings,
  look: { family: 'alarms', icon: 'nodespace-alarm.svg', inputs: 0, outputs: 1 },
  rows: ['space', 'pool', 'sendCurrent'],
  more: ['source', 'alarmType', 'minSeverity', 'property', 'includeShelved'],
  label: ({ pool }) => pool,
});
