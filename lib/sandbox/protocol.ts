import type { MessagePort } from 'node:worker_threads';

export interface Limits {
  /** Milliseconds that one run may compute. Waiting for the host does not count. */
  readonly time: number;
  /** Milliseconds that one run may last, waits included. */
  readonly duration: number;
  /** Megabytes for the engine and all that scripts hold; at least 16. */
  readonly memory: number;
  /** How often one run may call the host. */
  readonly calls: number;
}

export interface Script {
  /** Names the script in errors. */
  readonly name: string;
  readonly source: string;
}

/** The longest JSON text that leaves the sandbox, as a result or as the arguments of a call. */
export const MAX_OUTPUT_LENGTH = 8 * 2 ** 20;

export interface WorkerSetup {
  readonly scripts: readonly Script[];
  readonly limits: Limits;
  /** Brings the answers to calls, as JSON text. */
  readonly answers: MessagePort;
  /** Set to 1 when an answer is there. */
  readonly answered: Int32Array;
}

export interface Run {
  readonly name: string;
  /** An array, as JSON text. */
  readonly args: string;
}

export type Limit = 'time' | 'memory';

export type Report =
  | { readonly kind: 'started' }
  | { readonly kind: 'call'; readonly name: string; readonly args: string }
  | { readonly kind: 'result'; readonly json: string }
  /** After a `fatal` one, the engine cannot be used again. */
  | { readonly kind: 'error'; readonly message: string; readonly fatal: boolean }
  | { readonly kind: 'limit'; readonly limit: Limit };
