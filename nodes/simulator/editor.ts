import { definePanel } from '../support/editor/define-panel';
import { DEVICE_NAMES, settings, type } from './settings';

definePanel({
  type,
  settings,
  look: { family: 'tool', icon: 'nodespace-simulator.svg', inputs: 1, outputs: 0 },
  rows: [...DEVICE_NAMES, 'animate'],
  more: DEVICE_NAMES.map((name) => `${name}Port`),
  icons: Object.fromEntries(DEVICE_NAMES.map((name) => [`${name}Port`, 'plug'])),
  prepare(panel) {
    for (const name of DEVICE_NAMES) panel.showWith(`${name}Port`, name);
  },
});
