import { completePaths } from '../support/editor/completion';
import { definePanel } from '../support/editor/define-panel';
import { settings, type } from './settings';

definePanel({
  type,
  settings,
  look: { family: 'space', icon: 'nodespace-mirror-out.svg', inputs: 1, outputs: 1 },
  rows: ['space', 'box', 'path', 'alarms', 'pool'],
  more: ['topic', 'interval'],
  icons: { box: 'hdd-o', topic: 'tasks' },
  prepare(panel) {
    completePaths(panel, 'path');
    panel.watch(['alarms'], () => panel.row('pool').toggle(panel.values().alarms === true));
  },
});
