import type { EventFilter, Variant } from 'node-opcua';
import { Fault, messageOf } from '../../../core/common/errors';
import type { Address } from '../address';
import type { OpcUaSession } from '../client/session';
import type { Watch } from '../client/subscription';
import { askForRefresh } from './condition-calls';
import { filtersFor, findEventTypes, MAX_EXTRA_FIELDS } from './event-fields';
import { EventReader, type ServerEvent, type Signal } from './server-event';

const PUBLISHING_INTERVAL = 100;
/** Room for a burst, and for a refresh. The server cuts it to what it can hold. */
const QUEUE_SIZE = 50_000;
const SERVER_OBJECT = 2253;

export interface FeedListener {
  readonly onEvents: (events: (ServerEvent | Signal)[]) => void;
  readonly onGap: () => void;
  /** The feed has ended, although its session goes on. */
  readonly onDropped: (reason: string) => void;
  readonly onProblem: (problem: string) => void;
}

/** The events of one notifier, for as long as the server keeps their monitored item. */
export class EventFeed {
  /** Whether the notifier is the Server object, which gets every event. */
  hearsAll = false;
  private watch?: Watch;
  private closed = false;

  constructor(
    readonly session: OpcUaSession,
    private readonly listener: FeedListener,
  ) {}

  async open(notifier: Address | undefined): Promise<void> {
    const { session, listener } = this;
    const { services } = session;
    const { ua } = services;
    const nodeId = notifier ? await session.ids.resolve(notifier) : ua.makeNodeId(SERVER_OBJECT);
    this.hearsAll = nodeId.namespace === 0 && nodeId.value === SERVER_OBJECT;
    const { names, extras: all } = await findEventTypes(services);
    const extras = all.slice(0, MAX_EXTRA_FIELDS);
    if (all.length > extras.length)
      listener.onProblem(
        `the server's event types add ${all.length} fields, of which only ${MAX_EXTRA_FIELDS} are read`,
      );
    const uris: unknown = (await services.readOne(ua.makeNodeId(ua.VariableIds.Server_NamespaceArray))).value.value;
    const reader = new EventReader(ua, { names, extras }, Array.isArray(uris) ? uris : []);
    const watchWith = (filter: EventFilter): Watch => ({
      target: { nodeId, attributeId: ua.AttributeIds.EventNotifier },
      parameters: () => ({ samplingInterval: 0, queueSize: QUEUE_SIZE, filter }),
      onEvents: (events: Variant[][]) => this.tell(() => listener.onEvents(events.map((event) => reader.read(event)))),
      onGap: () => this.tell(listener.onGap),
      onDropped: (reason) => this.tell(() => listener.onDropped(reason)),
    });
    let first: string | undefined;
    for (const filter of filtersFor(ua, extras)) {
      if (this.closed) return;
      const watch = (this.watch = watchWith(filter));
      const code = (await session.subscriptions.add(PUBLISHING_INTERVAL, [watch])).get(watch);
      if (code === undefined) {
        const count = filter.selectClauses?.length ?? 0;
        if (first)
          listener.onProblem(
            `the server refuses some fields of its events (${first}), so only ${count} fields are read`,
          );
        return;
      }
      first ??= code;
      if (!/Filter|TooLarge|EncodingLimits|TooManyOperations|TypeDefinition|BrowseName/.test(code)) break;
    }
    throw new Fault(`the server sends no events of this notifier (${first ?? ''})`, first ?? 'no events');
  }

  /** Throws if the server refuses. */
  async refresh(): Promise<void> {
    const id = this.watch && this.session.subscriptions.idOf(this.watch);
    if (id === undefined)
      throw new Fault('the subscription to the alarms is being set up again; try again shortly', 'no subscription');
    await askForRefresh(this.session.services, id);
  }

  close(): void {
    const { session, watch } = this;
    this.closed = true;
    // If this fails, the session is going, and its subscriptions with it.
    if (watch && session.isOpen) session.subscriptions.remove([watch]).catch(() => undefined);
  }

  /** What goes wrong here must not end the session, which other nodes share. */
  private tell(news: () => void): void {
    try {
      if (!this.closed) news();
    } catch (error) {
      this.listener.onProblem(messageOf(error));
      this.listener.onGap();
    }
  }
}
