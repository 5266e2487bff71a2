import { completePaths } from '../support/editor/completion';
import { definePanel } from '../support/editor/define-panel';
import { settings, type } from './settings';

definePanel({
  type,
  settings,
  look: { family: 'space', icon: 'nodespace-history.svg', inputs: 1, outputs: 1 },
  rows: ['space', 'path', 'from', 'to', 'bucket', 'aggregate', 'format'],
  more: ['limit'],
  icons: { bucket: 'bar-chart', aggregate: 'calculator' },
  label: ({ path }) => path,
  prepare(panel) {
    completePaths(panel, 'path');
    panel.showWith('aggregate', 'bucket');
  },
});
