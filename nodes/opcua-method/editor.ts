import { addNodePicker, showAsText } from '../opcua-endpoint/server-tree';
import { completePaths } from '../support/editor/completion';
import { definePanel } from '../support/editor/define-panel';
import { parseSettings } from '../support/settings';
import { checkMethod, settings, type } from './settings';

definePanel({
  type,
  settings,
  look: { family: 'device', icon: 'nodespace-opcua-method.svg', inputs: 1, outputs: 1 },
  rows: ['endpoint', 'objectId', 'methodId', '@tree', 'arguments', 'space', 'path', 'interval'],
  more: ['timeout'],
  icons: { objectId: 'folder-o', methodId: 'cog', arguments: 'list' },
  label: ({ path, methodId }) => path || (typeof methodId === 'string' && methodId.replace(/^nsu=.*?;/, '')),
  checks: {
    methodId({ methodId, path, interval }) {
      // Their own errors are shown at their own fields.
      checkMethod(
        parseSettings(settings, { methodId, path: path && 'path', interval: Number(interval) > 0 ? 1000 : '' }),
      );
    },
  },
  prepare(panel) {
    for (const name of ['objectId', 'methodId', 'arguments']) showAsText(panel, name);
    completePaths(panel, 'path');
    addNodePicker(panel, 'method', ({ address, parent }) => ({ objectId: parent?.address ?? '', methodId: address }));
  },
});
