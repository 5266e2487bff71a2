import { addNodePicker, showAsText } from '../opcua-endpoint/server-tree';
import { definePanel } from '../support/editor/define-panel';
import { settings, type } from './settings';

definePanel({
  type,
  settings,
  look: { family: 'device', icon: 'nodespace-opcua-write.svg', inputs: 1, outputs: 1 },
  rows: ['endpoint', 'nodeId', '@tree'],
  icons: { nodeId: 'crosshairs' },
  label: ({ nodeId }) => typeof nodeId === 'string' && nodeId.replace(/^nsu=.*?;/, ''),
  prepare(panel) {
    showAsText(panel, 'nodeId');
    addNodePicker(panel, 'variable', ({ address }) => ({ nodeId: address }));
  },
});
