// What the forwarder needs of a target.
import type { AlarmEvent } from '../../core/alarms/alarm';
import { Fault } from '../../core/common/errors';
import type { UnsentSample } from '../../core/history/storage/cursors';
import type { Attempt } from '../../core/link/supervisor';

export const TARGETS = ['influx', 'postgres', 'flow'] as const;

export type Batch =
  | { readonly kind: 'samples'; readonly rows: readonly UnsentSample[] }
  | { readonly kind: 'alarms'; readonly rows: readonly AlarmEvent[] };

/** The target will never take this batch as it is, because of something in it. Any other error is worth another try. */
export class Refusal extends Fault {
  constructor(
    message: string,
    /** Set if the target has stored the rest, and says how many it has not. */
    readonly dropped?: number,
  ) {
    super(message, 'refused');
  }
}

export interface Connection {
  /** Resolves when the target has confirmed the batch. */
  send(batch: Batch): Promise<void>;
  /** Resolves when the target has shown that it is there, and stores nothing. */
  check(): Promise<unknown>;
  /** Fails what is pending. It does not throw, and may be called twice. */
  close(): void;
}

export type Connect = (attempt: Attempt) => Promise<Connection>;

export interface DatabaseSettings {
  readonly url: URL;
  readonly username: string;
  readonly password: string;
  readonly token: string;
  /** Tells this box's rows from those of others. It may be empty. */
  readonly box: string;
  readonly timeout: number;
  /** Whether the data node at a path holds long numbers as text. */
  readonly isWide: (path: string) => boolean;
}
