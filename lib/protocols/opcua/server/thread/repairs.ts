// What the library's server needs to run unattended.
import { setMaxListeners } from 'node:events';
import type { OPCUAServer, Subscription } from 'node-opcua';
import type { Ua } from '../../library';

const RELEASE_INTERVAL = 10_000;

/** The library throws if a queue overflows at a value that is not Good, which would end the thread. */
function markOverflowInAnyState(ua: Ua): void {
  const mark = (notification: unknown): void => {
    if (!(notification instanceof ua.MonitoredItemNotification)) return;
    const { value } = notification;
    // The item compares the next sample with this very object.
    notification.value = value.clone();
    notification.value.statusCode = ua.StatusCode.makeStatusCode(value.statusCode, 'Overflow | InfoTypeDataValue');
  };
  Object.assign(ua.MonitoredItem.prototype, { _setOverflowBit: mark });
}

/**
 * A subscription outlives its lost client for its lifetime. The library then keeps it for ever, with its unsent messages
 * and its session, for a request to publish that nobody can make.
 */
export function releaseEndedSubscriptions({ engine }: OPCUAServer): void {
  const { _orphanPublishEngine } = engine as unknown as {
    _orphanPublishEngine?: { _closed_subscriptions?: Subscription[] };
  };
  for (const subscription of _orphanPublishEngine?._closed_subscriptions?.splice(0) ?? []) subscription.dispose();
}

/** Changes the library and Node.js for the whole thread, so the server must have a thread of its own. */
export function repairServer(ua: Ua, server: OPCUAServer): void {
  // Each monitored item listens to its node. At the eleventh, the library fails while Node.js words its warning.
  setMaxListeners(0);
  markOverflowInAnyState(ua);
  setInterval(() => releaseEndedSubscriptions(server), RELEASE_INTERVAL).unref();
}
