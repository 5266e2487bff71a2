import { completePaths } from '../support/editor/completion';
import { definePanel } from '../support/editor/define-panel';
import { settings, type } from './settings';

definePanel({
  type,
  settings,
  look: { family: 'space', icon: 'nodespace-mirror-in.svg', inputs: 1, outputs: 1 },
  rows: ['space', 'prefix', 'boxes', 'statePath', 'retention', 'historyPath'],
  more: ['topic', 'timeout'],
  icons: { boxes: 'hdd-o', retention: 'history', historyPath: 'ellipsis-h', topic: 'tasks' },
  prepare(panel) {
    completePaths(panel, 'historyPath');
    panel.watch(['retention'], () => panel.row('historyPath').toggle(panel.text('retention') !== ''));
  },
});
