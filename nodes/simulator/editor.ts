import { definePanel } from '../support/editor/define-panel';
import { settings, type } from './settings';

definePanel({
  type,
  settings,
  look: { family: 'tool', icon: 'nodespace-simulator.svg', inputs: 1, outputs: 0 },
  rows: ['s7', 's7Port', 'animate'],
  icons: { s7Port: 'plug' },
});
