import type { AlarmOwner } from '../../core/alarms/alarms';
import { problemOf } from '../../core/common/errors';
import type { Unsubscribe } from '../../core/common/listeners';
import { quote } from '../../core/common/text';
import type { DataNode } from '../../core/space/data-nodes/data-node';
import type { SourceClock } from '../../core/space/data-nodes/time';
import type { Owner } from '../../core/space/ownership';
import { joinPath } from '../../core/space/path';
import type { Space } from '../../core/space/space';
import { type AlarmMemory, AlarmReplica } from './alarm-replica';
import type { Description, Item } from './items';
import { declareCopy, type RetentionOf, ValueReplica } from './value-replica';

/** What a centre keeps of a box across its own deploys. */
export interface BoxMemory extends AlarmMemory {
  readonly nodes: Map<string, Description>;
}

/** Where in the centre the boxes go. */
export interface Place {
  readonly space: Space;
  readonly owner: AlarmOwner;
  readonly prefix: string;
  readonly statePath: string;
  readonly retentionOf: RetentionOf;
}

/** Everything of one box in the centre's space: its data nodes, its alarms, and whether it is online. */
export class Replica {
  /** Undefined until the box has answered, or has had the time to. A deploy at the centre is no outage of the box. */
  online?: boolean;
  /** One sentence for each thing that the last snapshot had and the centre could not take. */
  problems: string[] = [];
  readonly alarms: AlarmReplica;
  readonly values: ValueReplica;
  private readonly owner: Owner;
  private readonly prefix: string;
  private flag?: DataNode;
  private unreserve?: Unsubscribe;

  constructor(
    private readonly place: Place,
    private readonly box: string,
    memory: BoxMemory,
    clock: SourceClock,
    onFreed: () => void,
  ) {
    const { space, owner, retentionOf } = place;
    this.prefix = joinPath(place.prefix, box);
    this.owner = { label: owner.label, onFreed };
    this.values = new ValueReplica(space, this.owner, this.prefix, retentionOf, memory.nodes, clock);
    this.alarms = new AlarmReplica(space.alarms, owner, box, this.prefix, memory);
  }

  open(): void {
    const { owner, prefix, box } = this;
    this.unreserve = this.place.space.reserved.add({
      label: owner.label,
      paths: new Set(),
      prefix,
      cause: `reserves the paths below ${prefix} for the box ${box}`,
      isComplete: () => this.online === true,
    });
    this.problems = this.declareFlag();
    this.values.resume();
  }

  close(): void {
    this.unreserve?.();
    this.place.space.owners.release(this.owner);
  }

  replace(items: readonly Item[]): void {
    this.values.keepOnly(items);
    this.alarms.keepOnly(items);
    this.problems = [...this.declareFlag(), ...this.apply(items)];
    this.setOnline(true);
  }

  /** Returns one sentence for each item that is left out. */
  apply(items: readonly Item[]): string[] {
    const problems = items.flatMap((item) => {
      const problem = problemOf(() => this.take(item));
      return problem ? `${quote('path' in item ? item.path : item.source)}: ${problem}` : [];
    });
    this.alarms.settle();
    return problems;
  }

  lose(reason: string): void {
    this.values.lose(reason);
    this.alarms.lose();
    this.setOnline(false);
  }

  private take(item: Item): void {
    if (item.kind === 'value') this.values.update(item);
    else if (item.kind === 'node') this.values.add(item);
    else if (item.kind === 'nodeGone') this.values.remove(item.path);
    else if (item.kind === 'alarm') this.alarms.update(item);
    else if (item.kind === 'source') this.alarms.setSource(item);
    else this.alarms.removeSource(item);
  }

  private declareFlag(): string[] {
    const { space, statePath, retentionOf } = this.place;
    const description = { path: joinPath(statePath, this.box), type: 'Boolean' };
    const problem = problemOf(() => (this.flag ??= declareCopy(space, this.owner, description, retentionOf)));
    return problem ? [problem] : [];
  }

  private setOnline(online: boolean): void {
    if (online !== this.online || this.flag?.state !== 'Good') this.flag?.report(online, Date.now());
    this.online = online;
  }
}
