import { addDataTable, tableCheck } from '../support/editor/data-table';
import { definePanel } from '../support/editor/define-panel';
import { settings, type } from './settings';
import { addSidebar, removeSidebar } from './sidebar';

definePanel({
  type,
  settings,
  rows: ['file', '@table'],
  more: ['maxCreated'],
  icons: { maxCreated: 'plus-square-o' },
  checks: { dataNodes: tableCheck() },
  prepare: (panel) => addDataTable(panel),
  extras: { onpaletteadd: addSidebar, onpaletteremove: removeSidebar },
});
