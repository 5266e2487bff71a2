import type { Lease } from '../../lib/link/shared-links';
import type { LinkState, Session, Supervisor } from '../../lib/link/supervisor';
import { definitionOf } from '../../lib/space/definition';
import type { DataNode } from '../../lib/space/data-node';
import type { Owner } from '../../lib/space/ownership';
import type { Space } from '../../lib/space/space';
import { typeOf } from '../../lib/values/types';
import type { NodeContext } from './context';

const BOOLEAN = typeOf('Boolean');

export interface StateSettings {
  readonly space: string;
  readonly statePath: string | undefined;
}

/** A config node's link. The first user opens it and the last one closes it; outages are logged here, once. */
export class Connection<S extends Session> {
  private lease?: Lease<S>;
  private readonly cleanups: (() => void)[] = [];
  private readonly users = new Set<NodeContext>();
  private readonly stateSpaces = new Set<Space>();

  constructor(
    private readonly context: NodeContext,
    private readonly settings: StateSettings,
    private readonly acquire: () => Lease<S>,
  ) {
    context.onClose(() => this.close());
    if (settings.statePath && settings.space) this.open(context, context.space(settings.space, 'shared'));
  }

  /** The link, held until `user` closes. If the config node has no space, its state goes to `space`. */
  open(user: NodeContext, space: Space): Supervisor<S> {
    const { link } = (this.lease ??= this.connect());
    this.users.add(user);
    user.onClose(() => {
      if (this.users.delete(user) && this.users.size === 0) this.close();
    });
    const { statePath } = this.settings;
    if (statePath && (user === this.context || !this.settings.space) && !this.stateSpaces.has(space)) {
      this.stateSpaces.add(space);
      this.cleanups.push(this.publishState(link, space, statePath));
    }
    return link;
  }

  private connect(): Lease<S> {
    const lease = this.acquire();
    const { node, error } = this.context;
    const stopLogging = lease.link.outages.add((outage) => {
      if (outage.over) node.log('connected again');
      else node.warn(`not connected: ${outage.reason}; trying again until it answers`);
    }, error);
    this.cleanups.push(lease.release, stopLogging);
    return lease;
  }

  private publishState(link: Supervisor<S>, space: Space, path: string): () => void {
    const { context } = this;
    const definition = definitionOf(path, {
      address: 'state',
      type: BOOLEAN,
      access: { read: true, receive: true, write: false },
    });
    let node: DataNode | undefined;
    const publish = ({ kind }: LinkState): void => {
      if (kind === 'up' || kind === 'down') node?.report(kind === 'up', Date.now());
    };
    const declare = (): void => {
      const { bound, problems } = space.owners.declare(owner, [definition], () => ({ type: BOOLEAN }));
      context.report('statePath', problems);
      node = bound[0]?.node;
      publish(link.state);
    };
    const owner: Owner = { label: context.label, onVacancy: declare };
    declare();
    const unsubscribe = link.changes.add(publish, context.error);
    return () => {
      unsubscribe();
      space.owners.release(owner);
    };
  }

  private close(): void {
    for (const cleanup of this.cleanups.splice(0).reverse()) cleanup();
    this.stateSpaces.clear();
    this.users.clear();
    this.lease = undefined;
  }
}
