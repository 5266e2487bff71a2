import { completePaths } from '../support/editor/completion';
import { definePanel } from '../support/editor/define-panel';
import { settings, type } from './settings';

definePanel({
  type,
  settings,
  look: { family: 'space', icon: 'nodespace-get.svg', inputs: 1, outputs: 1 },
  rows: ['space', 'path', 'fresh'],
  label: ({ path }) => path,
  prepare: (panel) => completePaths(panel, 'path'),
});
