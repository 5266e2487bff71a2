import type { ErrorHandler, Unsubscribe } from '../common/listeners';
import { getOrAdd } from '../common/objects';
import type { DataNode } from '../space/data-node';
import { compilePattern, isPattern } from '../space/path';
import { compileSelector } from '../space/registry';
import type { Space } from '../space/space';
import type { AlarmOwner } from './alarms';
import { type Level, type LimitOptions, LimitWatch, numberOf } from './limit-watch';

export interface LimitSettings extends LimitOptions {
  /** A path, a GUID or a pattern. */
  readonly path: string;
  readonly pool: string;
  /** Each condition that is wanted, with its limit: a number, or the path or GUID of a data node. */
  readonly levels: ReadonlyMap<Level, number | string | undefined>;
}

/** Watches data nodes against limits. The source of each alarm is the data node's path. */
export class LimitAlarms {
  private readonly watches = new Map<string, LimitWatch[]>();
  private readonly limitNodes = new Map<Level, DataNode>();
  private readonly subscriptions: Unsubscribe[] = [];

  constructor(
    private readonly space: Space,
    private readonly owner: AlarmOwner,
    private readonly settings: LimitSettings,
    private readonly onError: ErrorHandler,
  ) {}

  get all(): LimitWatch[] {
    return [...this.watches.values()].flat();
  }

  start(): void {
    const { nodes, alarms } = this.space;
    const { path, levels } = this.settings;
    const watched = compileSelector(path);
    const listen = (matches: (node: DataNode) => boolean, look: (node: DataNode) => void): void => {
      const onChange = (node: DataNode): void => {
        if (matches(node)) look(node);
      };
      this.subscriptions.push(
        nodes.subscribe(matches, ({ node, changed }) => changed && look(node), this.onError),
        nodes.declarations.add(onChange, this.onError),
        nodes.removals.add(onChange, this.onError),
      );
    };

    for (const [level, limit] of levels) {
      if (typeof limit !== 'string') continue;
      const [found] = nodes.select(limit);
      if (found) this.limitNodes.set(level, found);
      listen(compileSelector(limit), (node) => {
        this.limitNodes.set(level, node);
        for (const each of this.watches.keys()) this.check(each);
      });
    }
    listen(watched, (node) => this.check(isPattern(path) ? node.path : path));

    // Under a pattern, a standing alarm's data node may be yet to come, as one that a flow creates.
    const standing = alarms
      .sourcesOf(this.owner)
      .filter(({ name, size }) => size > 0 && isPattern(path) && compilePattern(path)(name));
    const paths = isPattern(path)
      ? [...nodes.select(path).map((node) => node.path), ...standing.map(({ name }) => name)]
      : [path];
    for (const each of new Set(paths)) this.check(each, true);
    alarms.retain(
      this.owner,
      this.all.map(({ source }) => source),
    );
  }

  stop(): void {
    for (const unsubscribe of this.subscriptions.splice(0)) unsubscribe();
    for (const watch of this.all) watch.stop();
    this.watches.clear();
  }

  private check(path: string, starting = false): void {
    const node = this.space.nodes.select(path)[0];
    const watches = getOrAdd(this.watches, path, () => this.watchesFor(path));
    if (!node && !starting && isPattern(this.settings.path)) {
      this.watches.delete(path);
      for (const watch of watches) {
        watch.stop();
        this.space.alarms.abandon(watch.source);
      }
      return;
    }
    for (const watch of watches) {
      const limit = this.settings.levels.get(watch.level);
      watch.check(node, typeof limit === 'string' ? numberOf(this.limitNodes.get(watch.level)) : limit);
    }
  }

  private watchesFor(path: string): LimitWatch[] {
    const { settings } = this;
    const options = {
      ...settings,
      label: settings.label && isPattern(settings.path) ? `${settings.label} ${path}` : settings.label,
    };
    return [...settings.levels.keys()].flatMap((level) => {
      try {
        return new LimitWatch(level, this.space.alarms.claim(this.owner, settings.pool, path, level), options);
      } catch (error) {
        this.onError(error);
        return [];
      }
    });
  }
}
