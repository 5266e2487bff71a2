import type { DataNode } from '../../lib/space/data-node';
import { definitionOf, READ_ONLY } from '../../lib/space/definition';
import type { Owner } from '../../lib/space/ownership';
import type { Space } from '../../lib/space/space';
import { typeOf } from '../../lib/values/types';
import type { NodeContext } from './context';

const BOOLEAN = typeOf('Boolean');

export interface StateFlag {
  readonly update: () => void;
  readonly release: () => void;
}

/** The Boolean data node at a node's `statePath`. `current` gives undefined while the state is not yet known. */
export function publishFlag(
  context: NodeContext,
  space: Space,
  path: string,
  current: () => boolean | undefined,
): StateFlag {
  const definition = definitionOf(path, { address: 'state', type: BOOLEAN, access: READ_ONLY });
  let node: DataNode | undefined;
  const update = (): void => {
    const value = current();
    if (value !== undefined) node?.report(value, Date.now());
  };
  const declare = (): void => {
    const { bound, problems } = space.owners.declare(owner, [definition], () => ({ type: BOOLEAN }));
    context.report('statePath', problems);
    node = bound[0]?.node;
    update();
  };
  const owner: Owner = { label: context.label, onVacancy: declare };
  declare();
  return { update, release: () => space.owners.release(owner) };
}
