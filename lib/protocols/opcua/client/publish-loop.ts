import { setTimeout as sleep } from 'node:timers/promises';
import type { DataValue, Variant } from 'node-opcua';
import { getOrAdd } from '../../../core/common/objects';
import { SerialQueue } from '../../../core/link/serial-queue';
import { codeOf, nameOf, UNDELIVERABLE } from '../status';
import { awaitsTypes, hasStructure } from '../types/structures';
import {
  type Change,
  type EventFields,
  type Message,
  type Published,
  readMessage,
  readPublished,
} from '../wire/responses';
import { NO_TIMEOUT } from './channel';
import { MessageSequence } from './message-sequence';
import type { Services } from './services';

/** A server sends changes only in answer to a request. With several waiting, a slow round trip is no bottleneck. */
const PIPELINE = 5;
const WATCH_INTERVAL = 1000;
/** A request that was refused is followed by the next no sooner than this after it was sent. */
const REFUSAL_PAUSE = 1000;
/** After so many refusals in a row that name no passing cause, a new session is tried. */
const MAX_REFUSALS = 3;
/** Servers keep few messages for sending again. */
const MAX_REPUBLISHED = 100;

interface Acknowledgement {
  readonly subscriptionId: number;
  readonly sequenceNumber: number;
}

export interface Receiver {
  onValue(handle: number, value: DataValue): void;
  /** The events of one message, each as the fields that were selected. */
  onEvents(handle: number, events: Variant[][]): void;
  /** A message is gone for good. `undeliverable` is set if its size or content was the cause. */
  onLoss(subscriptionId: number, undeliverable: boolean): void;
}

interface Stream {
  readonly subscriptionId: number;
  readonly sequence: MessageSequence;
  /** How many checks of the watchdog it has been silent for, and may be. */
  silence: number;
  readonly longestSilence: number;
}

/**
 * Fetches what a session's subscriptions have to report. Changes are delivered in order, and a backlog stays in the
 * server's queues, which report their overflow. A message that went missing is asked for again.
 */
export class PublishLoop {
  private readonly streams = new Map<number, Stream>();
  private readonly deliveries = new SerialQueue(PIPELINE);
  private readonly acknowledgements: Acknowledgement[] = [];
  /** The last change of each item that waits for the server's type definitions. */
  private readonly held = new Map<number, DataValue>();
  private pipeline = PIPELINE;
  private running = 0;
  private deleting = 0;
  private delivering = false;
  private watchdog?: NodeJS.Timeout;

  constructor(
    private readonly services: Services,
    private readonly receiver: Receiver,
  ) {}

  /** `keepAlive` is the longest that the server has promised to stay silent for. */
  add(subscriptionId: number, keepAlive: number): void {
    const { channel } = this.services;
    if (!channel.isOpen) return;
    const longestSilence = (2 * (keepAlive + channel.timeout)) / WATCH_INTERVAL;
    this.streams.set(subscriptionId, { subscriptionId, sequence: new MessageSequence(), silence: 0, longestSilence });
    this.watchdog ??= setInterval(() => this.watch(), WATCH_INTERVAL);
    for (let missing = this.pipeline - this.running; missing > 0; missing--) this.publish().catch(channel.lost);
  }

  /** Deletes a subscription at the server. */
  async delete(subscriptionId: number): Promise<void> {
    const { ua, channel } = this.services;
    this.streams.delete(subscriptionId);
    this.deleting++;
    try {
      await channel.request(new ua.DeleteSubscriptionsRequest({ subscriptionIds: [subscriptionId] }));
    } finally {
      this.deleting--;
    }
  }

  close(): void {
    this.streams.clear();
    clearInterval(this.watchdog);
  }

  /** A server may answer reads while a subscription has died. A new session mends that, and says so meanwhile. */
  private watch(): void {
    if (this.delivering) return;
    for (const stream of this.streams.values()) {
      if (stream.silence++ > stream.longestSilence)
        this.services.channel.lost(new Error('the subscription is silent (no keep-alive)'));
    }
  }

  /** Keeps one request waiting at the server. */
  private async publish(): Promise<void> {
    const { ua, channel } = this.services;
    let refusals = 0;
    this.running++;
    while (this.streams.size > 0 && channel.isOpen && this.running <= this.pipeline) {
      const before = [...this.streams.keys()];
      const sent = performance.now();
      const subscriptionAcknowledgements = this.acknowledgements.splice(0);
      let response: Published;
      try {
        response = await channel.exchange(
          new ua.PublishRequest({ subscriptionAcknowledgements }),
          readPublished,
          NO_TIMEOUT,
        );
      } catch (error) {
        const code = codeOf(error);
        if (code === 'BadNoSubscription') {
          if (before.some((id) => this.streams.has(id))) throw error;
          continue;
        }
        if (code === 'BadTooManyPublishRequests') {
          if (this.running > 1) {
            this.pipeline = this.running - 1;
            break;
          }
        } else if (UNDELIVERABLE.test(code)) await this.findLoss();
        else if (code !== 'BadTimeout' && ++refusals >= MAX_REFUSALS) throw error;
        await sleep(Math.max(sent + REFUSAL_PAUSE - performance.now(), 0), undefined, { ref: false });
        continue;
      }
      refusals = 0;
      await this.deliveries.run(() => this.receive(response), true);
    }
    this.running--;
  }

  private async receive({ subscriptionId, message }: Published): Promise<void> {
    const stream = this.streams.get(subscriptionId);
    if (!stream) return;
    const { sequence } = stream;
    const { sequenceNumber, notifications, publishTime: sent } = message;
    const isKeepAlive = notifications.length === 0;
    if (!isKeepAlive && sequence.isRepeat(sequenceNumber, sent)) return;
    const missing = sequence.missingBefore(sequenceNumber);
    stream.silence = 0;
    if (missing > MAX_REPUBLISHED || (missing < -1 && !isKeepAlive)) this.receiver.onLoss(subscriptionId, false);
    else if (missing > 0) await this.mend(stream, missing);
    sequence.take(sequenceNumber, sent, isKeepAlive);
    if (!isKeepAlive) await this.deliver(subscriptionId, message);
  }

  private async mend(stream: Stream, missing: number): Promise<void> {
    for (let left = missing; left > 0 && this.streams.has(stream.subscriptionId); left--) {
      const refusal = await this.republish(stream);
      if (refusal === undefined) continue;
      stream.sequence.skip();
      this.receiver.onLoss(stream.subscriptionId, UNDELIVERABLE.test(refusal));
      if (refusal === 'BadTimeout') return;
    }
  }

  /** Delivers the message that is due next, or returns the code with which the server refuses it. */
  private async republish({ subscriptionId, sequence }: Stream): Promise<string | undefined> {
    const { ua, channel } = this.services;
    const request = new ua.RepublishRequest({ subscriptionId, retransmitSequenceNumber: sequence.expected });
    const message = await channel.exchange(request, readMessage).catch(codeOf);
    if (typeof message === 'string') return message;
    if (message.sequenceNumber !== sequence.expected || message.notifications.length === 0)
      return 'BadMessageNotAvailable';
    sequence.take(message.sequenceNumber, message.publishTime, false);
    await this.deliver(subscriptionId, message);
    return undefined;
  }

  /** A refusal does not name its subscription. It is the one whose next message is refused likewise, or else any. */
  private findLoss(): Promise<void> {
    const suspects = [...this.streams.values()];
    let explained = this.deleting > 0;
    return this.deliveries.run(async () => {
      for (const stream of suspects) {
        const refusal = this.streams.has(stream.subscriptionId) ? await this.republish(stream) : undefined;
        if (refusal === undefined || !this.streams.has(stream.subscriptionId)) explained = true;
        else if (UNDELIVERABLE.test(refusal)) {
          stream.sequence.skip();
          this.receiver.onLoss(stream.subscriptionId, true);
          return;
        }
      }
      if (!explained) for (const { subscriptionId } of suspects) this.receiver.onLoss(subscriptionId, true);
    }, true);
  }

  private async deliver(subscriptionId: number, { sequenceNumber, notifications }: Message): Promise<void> {
    this.delivering = true;
    for (const { status, changes, events, undecodable } of notifications) {
      if (status) throw new Error(`the server has ended the subscription (${nameOf(status)})`);
      if (changes) await this.deliverValues(changes);
      if (events) await this.deliverEvents(events);
      if (undecodable) this.receiver.onLoss(subscriptionId, true);
    }
    this.delivering = false;
    this.acknowledgements.push({ subscriptionId, sequenceNumber });
  }

  /** Items without structures go first, as they need nothing more from the server. */
  private async deliverValues(changes: readonly Change[]): Promise<void> {
    const { held, receiver } = this;
    const late = new Set(held.keys());
    const waiting: Change[] = [];
    for (const change of changes) {
      if (hasStructure(change.value)) late.add(change.clientHandle);
      if (late.size > 0 && late.has(change.clientHandle)) waiting.push(change);
      else receiver.onValue(change.clientHandle, change.value);
    }
    if (waiting.length === 0) return;
    await this.services.structures.decodeSoon(waiting.map(({ value }) => value));
    const wasHolding = held.size > 0;
    for (const { clientHandle, value } of waiting) {
      if (held.has(clientHandle) || awaitsTypes(value)) this.hold(clientHandle, value);
      else receiver.onValue(clientHandle, value);
    }
    if (!wasHolding && held.size > 0) this.releaseWithTypes().catch(this.services.channel.lost);
  }

  /** An alarm does not wait long for a definition. Without it, a structure among its fields stays bytes. */
  private async deliverEvents(events: readonly EventFields[]): Promise<void> {
    const byItem = new Map<number, Variant[][]>();
    for (const { clientHandle, eventFields } of events) getOrAdd(byItem, clientHandle, () => []).push(eventFields);
    await this.services.structures.decodeSoon(
      events.flatMap(({ eventFields }) => eventFields.map((value) => ({ value }))),
    );
    for (const [handle, list] of byItem) this.receiver.onEvents(handle, list);
  }

  private hold(handle: number, value: DataValue): void {
    const { ua } = this.services;
    if (!this.held.has(handle))
      this.receiver.onValue(handle, new ua.DataValue({ statusCode: ua.StatusCodes.BadWaitingForInitialData }));
    this.held.set(handle, value);
  }

  private async releaseWithTypes(): Promise<void> {
    const { services, held } = this;
    let isDone = false;
    while (!isDone) {
      await services.structures.decode([...held.values()]);
      isDone = await this.deliveries.run(async () => {
        await services.structures.decodeSoon([...held.values()]);
        for (const [handle, value] of held) {
          if (awaitsTypes(value)) continue;
          held.delete(handle);
          this.receiver.onValue(handle, value);
        }
        return held.size === 0;
      }, true);
    }
  }
}
