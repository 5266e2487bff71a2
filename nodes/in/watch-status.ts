import { plural } from '../../lib/core/common/text';
import type { DataNode, Update } from '../../lib/core/space/data-nodes/data-node';
import { awaitsEvent } from '../../lib/core/space/data-nodes/state';
import { isPattern } from '../../lib/core/space/path';
import type { Space } from '../../lib/core/space/space';
import type { NodeContext } from '../support/runtime/context';
import type { NodeStatus } from '../support/runtime/red';
import { bad, sampleStatus, waiting } from '../support/runtime/status';

/** Shows the latest value, unless any of the watched data nodes is bad: that must show even if no message says so. */
export function watchStatus(context: NodeContext, space: Space, path: string): { note(update: Update): void } {
  const notGood = new Set<DataNode>();
  let latest: DataNode | undefined;
  const exists = (node: DataNode): boolean => space.nodes.at(node.path) === node;

  context.status.follow((): NodeStatus => {
    for (const node of notGood) if (!exists(node)) notGood.delete(node);
    if (isPattern(path) && notGood.size > 0) return bad(`${plural(notGood.size, 'data node')} not good`);
    return latest && exists(latest) ? sampleStatus(latest, latest) : waiting('no data yet');
  });
  context.onClose(space.nodes.removals.add(() => context.status.refresh(), context.error));
  return {
    note({ node, state, changed }) {
      if (!changed) return;
      latest = node;
      if (state !== 'Good' && !awaitsEvent(state, node.definition)) notGood.add(node);
      else if (notGood.size > 0) notGood.delete(node);
      context.status.refresh();
    },
  };
}
