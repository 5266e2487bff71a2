import { randomUUID } from 'node:crypto';
import { inContext } from '../../core/common/errors';
import { getOrAdd } from '../../core/common/objects';
import { SourceClock } from '../../core/space/data-nodes/time';
import { boxOfOrigin } from './alarm-replica';
import { Follower } from './follower';
import { Mismatch, OFFLINE, parseMessage, payloadText, REPORT } from './messages';
import { boxOfTopic, MAX_BOXES, offlineReason, topicOf } from './names';
import type { CentreArchive } from './past/intake';
import { type BoxMemory, type Place, Replica } from './replica';

/** What a centre keeps across its own deploys. */
export interface CentreMemory {
  readonly id: string;
  readonly boxes: Map<string, BoxMemory>;
}

export const centreMemory = (): CentreMemory => ({ id: randomUUID(), boxes: new Map() });

export interface CentreSettings extends Place {
  readonly topic: string;
  /** The boxes that there should be. With none, any is taken. */
  readonly boxes: readonly string[];
  readonly timeout: number;
}

export interface CentreEvents {
  /** Publishes a payload. It may get lost. */
  readonly send: (topic: string, payload: string) => void;
  /** Once for each return, once for each outage and cause, and once for a wrong clock. */
  readonly news: (text: string, good: boolean) => void;
  /** What a box has and the centre could not take. */
  readonly leftOut: (box: string, problems: readonly string[]) => void;
}

interface Box {
  readonly replica: Replica;
  readonly follower: Follower;
}

/** The boxes that one node mirrors. */
export class Centre {
  private readonly boxes = new Map<string, Box>();
  private running = false;

  constructor(
    private readonly settings: CentreSettings,
    private readonly memory: CentreMemory,
    private readonly events: CentreEvents,
    private readonly archive?: CentreArchive,
  ) {}

  get replicas(): [string, Replica][] {
    return [...this.boxes].map(([name, { replica }]) => [name, replica]);
  }

  /** Call it once the stored alarms are back: they name the boxes that were there before a restart. */
  start(): void {
    const { space, owner, boxes: listed } = this.settings;
    const stored = space.alarms.sourcesOf(owner).flatMap(({ origin }) => boxOfOrigin(origin) ?? []);
    const names = new Set(listed.length > 0 ? listed : [...this.memory.boxes.keys(), ...stored]);
    for (const name of this.memory.boxes.keys()) if (!names.has(name)) this.memory.boxes.delete(name);
    this.running = true;
    space.alarms.retain(
      owner,
      [...names].flatMap((name) => this.add(name).replica.alarms.sources()),
    );
  }

  stop(): void {
    this.running = false;
    for (const { follower } of this.boxes.values()) follower.stop();
    for (const { replica } of this.boxes.values()) replica.close();
  }

  /** Takes a message from a box, or its last will. */
  receive(topic: unknown, payload: unknown): void {
    const name = boxOfTopic(topic, this.settings.topic, 'up');
    try {
      const text = payloadText(payload);
      // An empty message is how a retained one is deleted.
      if (text === '' || !this.running) return;
      const report = text === OFFLINE ? undefined : parseMessage(text, REPORT);
      const { follower } = this.boxes.get(name) ?? this.admit(name);
      if (report) follower.receive(report, text.length);
      else follower.lose('it has stopped or lost the broker');
    } catch (error) {
      const named = inContext(`box ${name}`, error);
      throw error instanceof Mismatch ? new Mismatch(named.message, named.statusText) : named;
    }
  }

  private admit(name: string): Box {
    if (this.settings.boxes.length > 0)
      throw new Mismatch('it is not one of the boxes listed in this node', 'unknown box');
    if (this.boxes.size >= MAX_BOXES) throw new Mismatch(`a node mirrors at most ${MAX_BOXES} boxes`, 'too many boxes');
    return this.add(name);
  }

  private add(name: string): Box {
    const { settings, events } = this;
    const memory = getOrAdd(this.memory.boxes, name, (): BoxMemory => ({ nodes: new Map() }));
    const clock = new SourceClock((text) => events.news(`box ${name}: ${text}`, false));
    const replica = new Replica(settings, name, memory, clock, () => follower.resync());
    /** Those of the outage that is going on. */
    const causes = new Set<string>();
    const follower: Follower = new Follower(this.memory.id, settings.timeout, {
      send: (payload) => events.send(topicOf(settings.topic, name, 'down'), payload),
      snapshot: (items) => {
        const { online } = replica;
        causes.clear();
        replica.replace(items);
        events.leftOut(name, replica.problems);
        if (!online) events.news(`box ${name} is online`, true);
      },
      changes: (items) => {
        const problems = replica.apply(items);
        if (problems.length > 0) events.leftOut(name, (replica.problems = problems));
      },
      lost: (cause) => {
        const reason = `${offlineReason(name)}${cause}`;
        replica.lose(reason);
        if (!causes.has(cause)) events.news(reason, false);
        causes.add(cause);
      },
      intake: (ask) => this.archive?.intake(name, replica, ask),
    });
    const box = { replica, follower };
    this.boxes.set(name, box);
    replica.open();
    events.leftOut(name, replica.problems);
    follower.start();
    return box;
  }
}
