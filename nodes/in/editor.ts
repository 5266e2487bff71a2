import { completePaths } from '../support/editor/completion';
import { definePanel } from '../support/editor/define-panel';
import { settings, type } from './settings';

definePanel({
  type,
  settings,
  look: { family: 'space', icon: 'nodespace-in.svg', inputs: 0, outputs: 1 },
  rows: ['space', 'path', 'trigger', 'sendCurrent'],
  more: ['deadband', 'onlyGood'],
  icons: { trigger: 'bolt' },
  label: ({ path }) => path !== '**' && path,
  prepare: (panel) => completePaths(panel, 'path'),
});
