import { messageOf } from '../common/errors';
import type { ErrorHandler } from '../common/listeners';
import { type Polling, pollWhileUp } from '../link/polling';
import type { DataNode, Port } from '../space/data-node';
import type { Definition } from '../space/definition';
import type { Bound, Driver } from '../space/driver';
import type { Value } from '../values/types';
import { decoderFor, wireOf } from './codec';
import type { S7Link } from './connect';
import { Refusal } from './replies';
import { type Memory, type Span, spanOf } from './session';
import { SpanReader } from './span-reader';

interface S7Port extends Port {
  readonly span: Span;
  readonly decode: (bytes: Buffer) => Value;
}

interface Item extends Bound<S7Port> {
  readonly span: Span;
}

/** Polls a table of data nodes from a PLC, and writes to it. */
export class S7DataSource implements Driver<S7Port> {
  private items = new Map<S7Port, Item>();
  private polling?: Polling;
  private asked?: { ports: Set<S7Port>; done: Promise<void> };

  constructor(
    private readonly link: S7Link,
    private readonly interval: number,
    private readonly onError: ErrorHandler,
  ) {}

  bind(address: string, { type, access }: Definition): S7Port {
    const wire = wireOf(address, type, access.readConversion !== undefined);
    const port: S7Port = {
      ...wire,
      span: spanOf(wire.address),
      decode: decoderFor(wire.address),
      refresh: () => this.refresh(port),
      write: async (value) => {
        await this.link.session.write(wire.address, value);
        this.polling?.soon();
      },
    };
    return port;
  }

  run(bound: readonly Bound<S7Port>[]): void {
    this.stop();
    const items = bound.map((entry) => ({ ...entry, span: entry.port.span }));
    this.items = new Map(items.map((item) => [item.port, item]));
    const polled = (node: DataNode): boolean => node.definition.access.receive;
    this.polling = pollWhileUp(
      this.link,
      this.interval,
      {
        up: (session) => {
          for (const { node } of items)
            if (!polled(node) && node.state === 'BadNotActive') node.fail('BadNoData', 'not read yet');
          const reader = new SpanReader(items.filter(({ node }) => polled(node)));
          return () => session.read((memory) => this.readInto(reader, memory), true);
        },
        down: (reason) => {
          for (const { node } of items) node.fail('BadNotActive', reason);
        },
      },
      this.onError,
    );
  }

  stop(): void {
    this.polling?.stop();
    this.items = new Map();
  }

  private async readInto(reader: SpanReader<Item>, memory: Memory): Promise<void> {
    let now: number | undefined;
    await reader.read(memory, ({ node, port }, result) => {
      // The table may have been replaced, or the source stopped, while the PLC was answering.
      if (!this.items.has(port)) return;
      now ??= Date.now();
      try {
        if (result instanceof Refusal) node.fail('BadSourceError', result.message, now);
        else node.report(port.decode(result), now);
      } catch (error) {
        node.fail('BadSourceError', messageOf(error), now);
      }
    });
  }

  /** Data nodes that are asked for in the same moment share their requests. */
  private refresh(port: S7Port): Promise<void> {
    const ports = this.asked?.ports ?? new Set<S7Port>();
    ports.add(port);
    this.asked ??= { ports, done: Promise.resolve().then(() => this.readNow(ports)) };
    return this.asked.done;
  }

  private async readNow(ports: ReadonlySet<S7Port>): Promise<void> {
    this.asked = undefined;
    const reader = new SpanReader([...ports].flatMap((port) => this.items.get(port) ?? []));
    try {
      await this.link.session.read((memory) => this.readInto(reader, memory));
    } catch (error) {
      // With the link down, the data nodes' state is the answer.
      if (this.link.state.kind === 'up') throw error;
    }
  }
}
