import { messageOf } from '../../lib/common/errors';
import { getOrAdd } from '../../lib/common/objects';
import { Space } from '../../lib/space/space';
import type { Red } from './red';

/** The space of the flow nodes that select none. */
export const DEFAULT_SPACE = 'default';

interface Entry {
  readonly space: Space;
  label: string;
  users: number;
}

/**
 * The running spaces, by the id of the node that they belong to. They live here rather than in those nodes, so that
 * values and standing alarms outlast a deploy. What a deploy leaves unused is dropped when it has finished.
 */
export class Spaces {
  private readonly entries = new Map<string, Entry>();
  private sweepDue = false;

  constructor(private readonly red: Red) {}

  find(id: string): Space | undefined {
    return this.entries.get(id)?.space;
  }

  list(): { id: string; label: string; space: Space }[] {
    return [...this.entries].map(([id, { label, space }]) => ({ id, label, space }));
  }

  acquire(id: string, label?: string): { space: Space; release: () => void } {
    const entry = getOrAdd(this.entries, id, () => ({ space: new Space(), label: id, users: 0 }));
    entry.label = label ?? entry.label;
    entry.users++;
    const release = (): void => {
      entry.users--;
      if (!this.sweepDue) this.red.events.once('flows:started', () => this.sweep());
      this.sweepDue = true;
    };
    return { space: entry.space, release };
  }

  private sweep(): void {
    this.sweepDue = false;
    for (const [id, { space, users }] of this.entries) {
      try {
        space.sweep();
      } catch (error) {
        this.red.log.error(`nodespace: ${messageOf(error)}`);
      }
      if (users === 0) this.entries.delete(id);
    }
  }
}
