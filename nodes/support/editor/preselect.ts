import type { Schema } from '../settings';
import { type EditorNode, RED } from './red';

/**
 * Gives a node from the palette the node space and the connection that it needs, where there is only one to choose.
 * A source and a reader that are left without a space would not see each other.
 */
export function preselectConfigs(node: EditorNode, settings: Schema): void {
  // An imported or pasted node is in the flow already, and stays as it was.
  if (RED.nodes.node(node.id)) return;
  for (const [name, { config }] of Object.entries(settings)) {
    if (!config || node[name] || !(config.required || config.type === 'nodespace')) continue;
    const offered: string[] = [];
    RED.nodes.eachConfig(({ id, type, z, d: disabled }) => {
      if (type === config.type && !disabled && (!z || z === node.z)) offered.push(id);
    });
    if (offered.length === 1) node[name] = offered[0];
  }
}
