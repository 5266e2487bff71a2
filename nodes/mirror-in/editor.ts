import { completePaths } from '../support/editor/completion';
import { definePanel } from '../support/editor/define-panel';
import { settings, type } from './settings';

definePanel({
  type,
  settings,
  look: { family: 'space', icon: 'nodespace-mirror-in.svg', inputs: 1, outputs: 1 },
  rows: ['space', 'prefix', 'boxes', 'retention', 'historyPath'],
  more: ['topic', 'timeout', 'statePath'],
  icons: { boxes: 'hdd-o', retention: 'history', historyPath: 'ellipsis-h' },
  prepare(panel) {
    completePaths(panel, 'historyPath');
    panel.showWith('historyPath', 'retention');
  },
});
