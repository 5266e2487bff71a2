import * as simulator from '../simulator/settings';
import { completePaths } from '../support/editor/completion';
import { definePanel } from '../support/editor/define-panel';
import { note } from '../support/editor/dom';
import { t } from '../support/editor/i18n';
import type { Panel } from '../support/editor/panel';
import { RED } from '../support/editor/red';
import { acceptUsersProperty, addUserList } from '../user/user-list';
import { addClientList } from './client-list';
import { settings, type } from './settings';

/** Says who can reach the server, where that is likely to be a surprise. */
function addReachNotes(panel: Panel): void {
  const local = note(t('opcua-server.local'));
  const open = note(t('opcua-server.open'), 'warning');
  panel.row('host').append(local);
  panel.row('allowUnsecured').append(open);
  panel.watch(['host', 'allowUnsecured'], () => {
    local.toggle(/^(?:127\.|localhost$|::1$|$)/.test(panel.text('host')));
    open.toggle(panel.values().allowUnsecured === true);
  });
}

/** The standard port, or the next one that neither another server nor a simulated one has. */
function unusedPort(): number {
  const simulators = RED.nodes.filterNodes({ type: simulator.type }).filter(({ opcua }) => opcua);
  const taken = [
    ...RED.nodes.filterNodes({ type }).map(({ port }) => Number(port || settings.port.default)),
    ...simulators.map(({ opcuaPort }) => Number(opcuaPort || simulator.settings.opcuaPort.default)),
  ];
  let port = Number(settings.port.default);
  while (taken.includes(port)) port++;
  return port;
}

definePanel({
  type,
  settings,
  look: { family: 'space', icon: 'nodespace-opcua-server.svg', inputs: 0, outputs: 1 },
  rows: ['space', 'path', 'host', 'port', '@users', 'anonymous', 'allowUnsecured', '@clients'],
  more: ['alarms', 'pool', 'hostname', 'maxSessions', 'maxItems', 'maxNodes', 'maxConditions'],
  icons: {
    anonymous: 'user-o',
    hostname: 'globe',
    maxSessions: 'users',
    maxItems: 'eye',
    maxNodes: 'sitemap',
    maxConditions: 'bell-o',
  },
  initial: () => ({ port: unusedPort() }),
  prepare(panel) {
    completePaths(panel, 'path');
    addUserList(panel, () => panel.text('anonymous') === 'none', 'anonymous');
    addReachNotes(panel);
    addClientList(panel);
    panel.watch(['alarms'], () => panel.row('pool').toggle(panel.values().alarms !== false));
  },
});
acceptUsersProperty(type);
