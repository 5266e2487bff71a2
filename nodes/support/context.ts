import { Fault, messageOf, toError } from '../../lib/common/errors';
import { listSome } from '../../lib/common/text';
import type { Space } from '../../lib/space/space';
import type { Message, RedNode, Send } from './red';
import type { Runtime } from './runtime';
import { DEFAULT_SPACE } from './spaces';
import { Status } from './status';

export type InputHandler = (message: Message, send: Send) => Promise<void> | void;

/** A node's hold on Node-RED. Whatever is thrown in the callbacks given to it becomes an error of that node. */
export class NodeContext {
  readonly status: Status;
  private handler?: InputHandler;
  private readonly cleanups: (() => void)[] = [];
  /** Set until the deploy has created the other nodes, which could not receive anything before. */
  private postponed?: (() => void)[] = [];
  private closed = false;
  private readonly reported = new Map<string, string>();

  constructor(
    readonly node: RedNode,
    readonly runtime: Runtime,
  ) {
    this.status = new Status(node);
    const start = setImmediate(() => {
      const { postponed = [] } = this;
      this.postponed = undefined;
      for (const action of postponed) this.guarded(action);
    });
    node.on('close', () => {
      clearImmediate(start);
      this.release();
      this.closed = true;
      this.status.close();
    });
    node.on('input', (message, send, done) => this.receive(message, send, done));
  }

  /** How other nodes' errors name this one. */
  get label(): string {
    const { type, name, id } = this.node;
    return name ? `${type} "${name}" (${id})` : `${type} (${id})`;
  }

  /** One of the node's credentials; empty if it is not set. */
  credential(name: string): string {
    const value = this.node.credentials?.[name];
    return typeof value === 'string' ? value : '';
  }

  /** Runs `action` once the other nodes of the deploy exist, or now if they do. */
  whenStarted(action: () => void): void {
    if (this.postponed) this.postponed.push(action);
    else if (!this.closed) this.guarded(action);
  }

  /** Cleanups run in reverse order. */
  onClose(cleanup: () => void): void {
    this.cleanups.push(cleanup);
  }

  /** `done` follows the handler's end, or its promise; its errors reach Catch nodes and the status. */
  onInput(handler: InputHandler): void {
    this.handler = handler;
  }

  send(message: object): void {
    this.whenStarted(() => this.node.send(message));
  }

  /** Reports an error that no message caused. Catch nodes see it too. */
  readonly error = (error: unknown): void => {
    this.whenStarted(() => this.node.error(messageOf(error), {}));
  };

  /** Reports a list of problems as one error or warning, unless it is the same as the last under this heading. */
  report(heading: string, problems: readonly string[], level: 'error' | 'warn' = 'error'): void {
    const text = problems.length > 0 ? `${heading}: ${listSome(problems)}` : '';
    if (text && text !== this.reported.get(heading)) {
      if (level === 'error') this.error(text);
      else this.node.warn(text);
    }
    this.reported.set(heading, text);
  }

  /** The selected space. With none, a source gets one of its own, and the other nodes share one. */
  space(id: string, fallback: 'private' | 'shared'): Space {
    if (id && this.runtime.red.nodes.getNode(id)?.type !== 'nodespace') {
      throw new Fault('the selected node space is missing or disabled', 'no node space');
    }
    if (id) return this.holdSpace(id);
    return fallback === 'shared'
      ? this.holdSpace(DEFAULT_SPACE)
      : this.holdSpace(this.node.id, this.node.name ?? this.label);
  }

  holdSpace(id: string, label?: string): Space {
    const { space, release } = this.runtime.spaces.acquire(id, label);
    this.onClose(release);
    return space;
  }

  /** The node cannot run: it says why, and gives the same answer to every message. */
  disable(error: unknown): void {
    this.release();
    this.postponed &&= [];
    this.handler = () => {
      throw error;
    };
    this.status.follow(() => ({ fill: 'red', shape: 'dot', text: messageOf(error) }));
    this.error(error);
  }

  private receive(message: Message, send: Send, done: (error?: Error) => void): void {
    const fail = (error: unknown): void => {
      this.status.fail(error);
      done(toError(error));
    };
    try {
      const pending = this.handler?.(message, send);
      if (pending) pending.then(() => done(), fail);
      else done();
    } catch (error) {
      fail(error);
    }
  }

  private release(): void {
    for (const cleanup of this.cleanups.splice(0).reverse()) this.guarded(cleanup);
  }

  private guarded(action: () => void): void {
    try {
      action();
    } catch (error) {
      this.node.error(messageOf(error), {});
    }
  }
}
