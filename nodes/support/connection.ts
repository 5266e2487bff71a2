import type { Lease } from '../../lib/link/shared-links';
import type { Session, Supervisor } from '../../lib/link/supervisor';
import type { Space } from '../../lib/space/space';
import type { NodeContext } from './context';
import { publishFlag } from './state-flag';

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
      this.publishState(link, space, statePath);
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

  private publishState(link: Supervisor<S>, space: Space, path: string): void {
    const known = { up: true, down: false, idle: undefined, connecting: undefined };
    const flag = publishFlag(this.context, space, path, () => known[link.state.kind]);
    this.cleanups.push(flag.release, link.changes.add(flag.update, this.context.error));
  }

  private close(): void {
    for (const cleanup of this.cleanups.splice(0).reverse()) cleanup();
    this.stateSpaces.clear();
    this.users.clear();
    this.lease = undefined;
  }
}
