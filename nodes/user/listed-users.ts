import type { User } from '../../lib/core/auth/user';
import { problemOf } from '../../lib/core/common/errors';
import type { NodeContext } from '../support/runtime/context';
import userNode from './node';

/** Each instance of a subflow has its own copy of the subflow's config nodes. Node-RED renames no id inside a list. */
function runningId({ node, runtime }: NodeContext, id: string): string {
  const copy = `${node.z ?? ''}-${id}`;
  return runtime.red.nodes.getNode(copy) ? copy : id;
}

/**
 * The users with these ids who can get in. Ask again for each call: Node-RED does not restart a node when one of
 * a list of config nodes changes, and a withdrawn key must stop working with that deploy.
 */
export function listedUsers(context: NodeContext, ids: readonly string[]): { users: User[]; problems: string[] } {
  const users: User[] = [];
  const problems = ids.flatMap((id) => {
    const problem = problemOf(() => {
      const { user, hasKey } = userNode.use(context, runningId(context, id), 'user');
      if (!hasKey) throw new Error(`the user ${user.label} has no API key`);
      users.push(user);
    });
    return problem ?? [];
  });
  return { users, problems };
}
