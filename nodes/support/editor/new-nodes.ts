// What a node from the palette starts with, beyond the defaults of its settings.
import type { Schema } from '../settings';
import { type EditorNode, RED } from './red';

/** The nodes that have come from the palette since the last deploy, by their ids. */
const undeployed = new Map<string, Schema>();

/**
 * Gives a node the node space and the connection that it needs, where there is only one to choose. A source and a
 * reader that are left without a space would not see each other.
 */
function preselectConfigs(node: EditorNode, settings: Schema, onlyType?: unknown): void {
  for (const [name, { config }] of Object.entries(settings)) {
    if (!config || node[name] || !(config.required || config.type === 'nodespace')) continue;
    if ((onlyType ?? config.type) !== config.type) continue;
    const offered: string[] = [];
    RED.nodes.eachConfig(({ id, type, z, d: disabled }) => {
      if (type === config.type && !disabled && (!z || z === node.z)) offered.push(id);
    });
    if (offered.length === 1) node[name] = offered[0];
  }
}

/** People often drop all their nodes first, and add the space and the connection in the panel of one of them. */
function shareConfig(type: unknown): void {
  for (const [id, settings] of undeployed) {
    const node = RED.nodes.node(id);
    if (!node || RED.workspaces.isLocked(node.z)) continue;
    preselectConfigs(node, settings, type);
    RED.nodes.updateConfigNodeUsers(node);
    RED.editor.validateNode(node);
    node.dirty = true;
  }
  RED.view.redraw();
}

RED.events.on('deploy', () => undeployed.clear());
RED.events.on('nodes:add', (added) => {
  // Only config nodes have users. An import may bring a second one of the type, and then there is a choice to make.
  if (undeployed.size > 0 && added.users) queueMicrotask(() => shareConfig(added.type));
});

/** For Node-RED's `onadd`. An imported or pasted node is in the flow already, and stays as it was. */
export function startNewNode(node: EditorNode, settings: Schema, initial?: () => object): void {
  if (RED.nodes.node(node.id)) return;
  Object.assign(node, initial?.());
  preselectConfigs(node, settings);
  undeployed.set(node.id, settings);
}

/** `plant`, or else `plant2` and so on: the first name that no node of this type has in the setting. */
export function unusedName(type: string, setting: string, first: string): string {
  const taken = new Set(RED.nodes.filterNodes({ type }).map((node) => node[setting] || first));
  let name = first;
  for (let number = 2; taken.has(name); number++) name = `${first}${number}`;
  return name;
}
