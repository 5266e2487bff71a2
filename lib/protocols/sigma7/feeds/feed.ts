import { Fault } from '../../../core/common/errors';
import type { ErrorHandler } from '../../../core/common/listeners';
import type { Drive } from '../drive';

/** One of the ways in which a drive's codes arrive. */
export interface Feed {
  start(): void;
  /** The codes of past alarms, in the drive's order. */
  readHistory(): Promise<readonly number[]>;
  stop(): void;
}

export interface FeedParts {
  readonly drive: Drive;
  /** Called when an alarm is new and the history can be read. */
  readonly onNewAlarm: () => void;
  readonly onError: ErrorHandler;
}

export function noHistory(): Fault {
  return new Fault(
    "the drive's history cannot be read: this node gets only bare codes, and no ALM_RD frames or MEMOBUS replies",
    'no history',
  );
}
