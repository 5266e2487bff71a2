import type {
  CreateMonitoredItemsResponse,
  CreateSubscriptionResponse,
  DataValue,
  DeleteMonitoredItemsResponse,
  MonitoredItemNotification,
  NodeId,
  PublishResponse,
  StatusCode,
} from 'node-opcua';
import { SerialQueue } from '../link/serial-queue';
import { NO_TIMEOUT } from './channel';
import type { Sampling } from './sampling';
import type { Services } from './services';
import { codeOf, isBadStatus, nameOf } from './status';

/** How often a subscription without changes is to give a sign of life, and how long it is to outlive our silence. */
const [KEEP_ALIVE, LIFETIME] = [2000, 180_000];
const WATCH_INTERVAL = 1000;
/** Keeps an answer well below the message size that servers allow. */
const MAX_NOTIFICATIONS = 2000;

export interface Watch {
  readonly nodeId: NodeId;
  readonly sampling: Sampling;
  readonly onValue: (value: DataValue) => void;
}

interface Acknowledgement {
  readonly subscriptionId: number;
  readonly sequenceNumber: number;
}

interface Subscription {
  readonly id: number;
  readonly interval: number;
  /** The server's number for each of its items. */
  readonly items: Map<Watch, { readonly handle: number; readonly id: number }>;
  /** How many more checks of the watchdog it may stay silent for. */
  credit: number;
  readonly fullCredit: number;
}

/**
 * The subscriptions of one session: one for each publishing interval, however many nodes use it, as a PLC allows few.
 * One Publish request is under way at a time. Changes thus arrive in order even if decoding one has to wait for the
 * server's type definitions, and a backlog stays in the server's queues, which report their overflow.
 */
export class Subscriptions {
  private readonly all = new Set<Subscription>();
  private readonly watches = new Map<number, Watch>();
  private readonly changes = new SerialQueue(Infinity);
  private lastHandle = 0;
  private waiting = false;
  /** Runs for as long as Publish requests are being sent. */
  private watchdog?: NodeJS.Timeout;

  constructor(private readonly services: Services) {}

  /** Returns the server's verdict on each item. A value may arrive before that. */
  add(interval: number, watches: readonly Watch[]): Promise<StatusCode[]> {
    const { ua, channel } = this.services;
    return this.changes.run(async () => {
      if (watches.length === 0) return [];
      const subscription = [...this.all].find((known) => known.interval === interval) ?? (await this.create(interval));
      const entries = watches.map((watch) => ({ watch, handle: ++this.lastHandle }));
      for (const { watch, handle } of entries) this.watches.set(handle, watch);
      const send = async (batch: typeof entries): Promise<CreateMonitoredItemsResponse['results']> => {
        const request = new ua.CreateMonitoredItemsRequest({
          subscriptionId: subscription.id,
          timestampsToReturn: ua.TimestampsToReturn.Both,
          itemsToCreate: batch.map(({ watch, handle }) => ({
            itemToMonitor: { nodeId: watch.nodeId, attributeId: ua.AttributeIds.Value },
            monitoringMode: ua.MonitoringMode.Reporting,
            requestedParameters: { clientHandle: handle, discardOldest: true, ...this.parametersOf(watch.sampling) },
          })),
        });
        return (await channel.request<CreateMonitoredItemsResponse>(request)).results;
      };
      const results = await this.services.inBatches(
        'monitor',
        entries,
        send,
        (statusCode) => new ua.MonitoredItemCreateResult({ statusCode }),
      );
      for (const [index, { watch, handle }] of entries.entries()) {
        const result = results[index];
        if (!result || isBadStatus(result.statusCode)) this.watches.delete(handle);
        else subscription.items.set(watch, { handle, id: result.monitoredItemId });
      }
      return results.map(({ statusCode }) => statusCode);
    });
  }

  remove(watches: readonly Watch[]): Promise<void> {
    const { ua, channel } = this.services;
    return this.changes.run(async () => {
      for (const subscription of this.all) {
        const { id: subscriptionId, items } = subscription;
        const gone = watches.flatMap((watch) => items.get(watch) ?? []);
        for (const watch of watches) items.delete(watch);
        for (const { handle } of gone) this.watches.delete(handle);
        if (items.size === 0) {
          this.all.delete(subscription);
          await channel.request(new ua.DeleteSubscriptionsRequest({ subscriptionIds: [subscriptionId] }));
          continue;
        }
        const send = async (monitoredItemIds: number[]): Promise<StatusCode[] | null> =>
          (
            await channel.request<DeleteMonitoredItemsResponse>(
              new ua.DeleteMonitoredItemsRequest({ subscriptionId, monitoredItemIds }),
            )
          ).results;
        await this.services.inBatches(
          'monitor',
          gone.map(({ id }) => id),
          send,
          (status) => status,
        );
      }
    });
  }

  close(): void {
    this.all.clear();
    this.watches.clear();
    clearInterval(this.watchdog);
  }

  private parametersOf({ samplingInterval, queueSize, deadband, deadbandType }: Sampling): object {
    const { DataChangeFilter, DataChangeTrigger, DeadbandType } = this.services.ua;
    const filter = {
      trigger: DataChangeTrigger.StatusValue,
      deadbandType: DeadbandType[deadbandType],
      deadbandValue: deadband,
    };
    return { samplingInterval, queueSize, filter: deadband > 0 ? new DataChangeFilter(filter) : null };
  }

  private async create(interval: number): Promise<Subscription> {
    const { ua, channel } = this.services;
    const keepAliveCount = Math.ceil(KEEP_ALIVE / interval);
    const granted = await channel.request<CreateSubscriptionResponse>(
      new ua.CreateSubscriptionRequest({
        requestedPublishingInterval: interval,
        requestedMaxKeepAliveCount: keepAliveCount,
        requestedLifetimeCount: Math.max(Math.ceil(LIFETIME / interval), 3 * keepAliveCount),
        maxNotificationsPerPublish: MAX_NOTIFICATIONS,
        publishingEnabled: true,
      }),
    );
    const silence = 2 * granted.revisedPublishingInterval * granted.revisedMaxKeepAliveCount + 2 * channel.timeout;
    const credit = Math.ceil(silence / WATCH_INTERVAL);
    const subscription = { id: granted.subscriptionId, interval, items: new Map(), credit, fullCredit: credit };
    this.all.add(subscription);
    if (!this.watchdog) this.publish().catch(channel.lost);
    return subscription;
  }

  /** A server may answer reads while a subscription has died. A new session mends that, and says so meanwhile. */
  private watch(): void {
    if (!this.waiting) return;
    for (const subscription of this.all) {
      if (subscription.credit-- < 0) this.services.channel.lost(new Error('the subscription has fallen silent'));
    }
  }

  private async publish(): Promise<void> {
    const { ua, channel } = this.services;
    let subscriptionAcknowledgements: Acknowledgement[] = [];
    this.watchdog = setInterval(() => this.watch(), WATCH_INTERVAL);
    while (this.all.size > 0 && channel.isOpen) {
      const before = [...this.all];
      this.waiting = true;
      const response = await channel
        .request<PublishResponse>(new ua.PublishRequest({ subscriptionAcknowledgements }), NO_TIMEOUT)
        .catch((error: unknown) => {
          const deleted = codeOf(error) === 'BadNoSubscription' && !before.some((known) => this.all.has(known));
          if (!deleted && codeOf(error) !== 'BadTimeout') throw error;
        })
        .finally(() => (this.waiting = false));
      subscriptionAcknowledgements = response ? await this.deliver(response) : [];
    }
    clearInterval(this.watchdog);
    this.watchdog = undefined;
  }

  private async deliver({
    subscriptionId,
    notificationMessage,
  }: PublishResponse): Promise<Acknowledgement[]> {
    const subscription = [...this.all].find(({ id }) => id === subscriptionId);
    const { notificationData, sequenceNumber } = notificationMessage;
    if (!subscription) return [];
    subscription.credit = subscription.fullCredit;
    for (const data of (notificationData ?? []) as ({
      status?: StatusCode;
      monitoredItems?: MonitoredItemNotification[];
    } | null)[]) {
      if (data?.status) throw new Error(`the server has ended the subscription (${nameOf(data.status)})`);
      const notifications = data?.monitoredItems ?? [];
      await this.services.decodeStructures(notifications.map(({ value }) => value));
      for (const { clientHandle, value } of notifications) this.watches.get(clientHandle)?.onValue(value);
    }
    // A keep-alive has no data, and its number is that of the message to come.
    return notificationData?.length ? [{ subscriptionId, sequenceNumber }] : [];
  }
}
