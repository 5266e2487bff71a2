import type { ErrorHandler } from '../common/listeners';
import type { DataNode, Update } from './data-node';
import type { Trail } from './trail';

export interface Subscription {
  readonly matches: (node: DataNode) => boolean;
  readonly listener: (update: Update) => void;
  readonly onError: ErrorHandler;
  active: boolean;
}

/** Hands updates to listeners one after the other, in the order in which they happened, whatever a listener does. */
export class Dispatcher {
  private current: Update | undefined;
  private readonly waiting: Update[] = [];

  /** The trail of the update being handled, which a listener's own writes continue. */
  get trail(): Trail | undefined {
    return this.current?.trail;
  }

  dispatch(update: Update): void {
    if (this.current) {
      this.waiting.push(update);
      return;
    }
    try {
      this.deliver(update);
      // Listeners that write add to the list while it is being walked.
      for (const next of this.waiting) this.deliver(next);
    } finally {
      this.current = undefined;
      if (this.waiting.length > 0) this.waiting.length = 0;
    }
  }

  private deliver(update: Update): void {
    this.current = update;
    for (const subscription of update.node.subscriptions) {
      try {
        if (subscription.active) subscription.listener(update);
      } catch (error) {
        subscription.onError(error);
      }
    }
  }
}
