import { Fault } from '../common/errors';
import { Listeners } from '../common/listeners';
import { getOrAdd } from '../common/objects';
import { quote } from '../common/text';
import { type Alarm, type AlarmEvent, joinId } from './alarm';
import { AlarmSource } from './alarm-source';

export interface AlarmOwner {
  /** Stays the same across deploys. */
  readonly id: string;
  readonly label: string;
  /** Receives the events of the owner's sources. */
  readonly onEvent: (event: AlarmEvent) => void;
  /** Called when a source that this owner was refused may have become free. */
  readonly onVacancy?: () => void;
}

interface Claim {
  readonly source: AlarmSource;
  ownerId: string;
}

/** The alarm pools of a space. Alarms outlast their owner's redeploy, so that they are not raised a second time. */
export class Alarms {
  readonly events = new Listeners<AlarmEvent>();
  private readonly claims = new Map<string, Claim>();
  private readonly owners = new Map<string, AlarmOwner>();
  private readonly refused = new Set<AlarmOwner>();

  /** The standing alarms of a pool, or of all pools, oldest first. */
  list(pool?: string): Alarm[] {
    return this.sourcesOf(pool)
      .flatMap((source) => source.list())
      .sort((a, b) => a.occurrence - b.occurrence);
  }

  count(pool?: string): number {
    return this.sourcesOf(pool).reduce((sum, source) => sum + source.size, 0);
  }

  /** Says that an owner runs. It has again whatever it had claimed before it stopped. */
  attach(owner: AlarmOwner): void {
    this.owners.set(owner.id, owner);
  }

  release(owner: AlarmOwner): void {
    this.owners.delete(owner.id);
    this.refused.delete(owner);
  }

  claim(owner: AlarmOwner, pool: string, name: string): AlarmSource {
    const id = joinId(pool, name);
    const create = (): Claim => ({
      source: new AlarmSource(pool, name, (event) => this.emit(id, event)),
      ownerId: owner.id,
    });
    const claim = getOrAdd(this.claims, id, create);
    const holder = this.owners.get(claim.ownerId) ?? owner;
    if (holder !== owner) {
      this.refused.add(owner);
      const both = `${holder.label} and ${owner.label}`;
      throw new Fault(
        `the alarm source ${quote(name)} in pool ${quote(pool)} is claimed by both ${both}`,
        'source taken',
      );
    }
    claim.ownerId = owner.id;
    return claim.source;
  }

  /** Clears the alarms of the sources that `owner` no longer has. */
  retain(owner: AlarmOwner, sources: readonly AlarmSource[]): void {
    this.drop((claim) => claim.ownerId === owner.id && !sources.includes(claim.source));
  }

  /** Clears the alarms whose owner has not come back. */
  sweep(): void {
    this.drop((claim) => !this.owners.has(claim.ownerId));
  }

  private sourcesOf(pool: string | undefined): AlarmSource[] {
    return [...this.claims.values()].map(({ source }) => source).filter((source) => !pool || source.pool === pool);
  }

  private emit(id: string, event: AlarmEvent): void {
    this.owners.get(this.claims.get(id)?.ownerId ?? '')?.onEvent(event);
    this.events.emit(event);
  }

  private drop(unwanted: (claim: Claim) => boolean): void {
    const before = this.claims.size;
    for (const [id, claim] of this.claims) {
      if (!unwanted(claim)) continue;
      claim.source.sync([], Date.now());
      this.claims.delete(id);
    }
    if (this.claims.size === before) return;
    for (const owner of [...this.refused]) if (this.refused.delete(owner)) owner.onVacancy?.();
  }
}
