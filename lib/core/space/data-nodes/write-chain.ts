import { Fault } from '../../common/errors';

export const MAX_LOOPS_PER_SECOND = 500;
const MAX_REMEMBERED_PATHS = 32;

/** Shared by every branch of one chain of writes, so that a loop that fans out is cut as a whole. */
interface LoopCount {
  count: number;
  since: number;
}

/** The paths whose writes led to this one. A write to a path on its own write chain is one lap of a loop. */
export class WriteChain {
  private constructor(
    private readonly paths: readonly string[],
    private readonly loops: LoopCount,
  ) {}

  /** The write chain after a write to `path`. Slow loops, such as a counter behind a delay, are allowed; fast ones throw. */
  static extend(writeChain: WriteChain | undefined, path: string): WriteChain {
    if (!writeChain) return new WriteChain([path], { count: 0, since: 0 });
    const { paths, loops } = writeChain;
    if (!paths.includes(path) && paths.length < MAX_REMEMBERED_PATHS) return new WriteChain([...paths, path], loops);
    const now = performance.now();
    if (loops.count === 0 || (loops.count <= MAX_LOOPS_PER_SECOND && now - loops.since > 1000)) {
      loops.count = 0;
      loops.since = now;
    }
    if (++loops.count <= MAX_LOOPS_PER_SECOND) return writeChain;
    const loop = [...paths.slice(0, 8), path].join(' → ');
    throw new Fault(
      `stopped a write loop (${loop}) after ${MAX_LOOPS_PER_SECOND} rounds within a second`,
      'write loop',
    );
  }
}

const MESSAGES_REMEMBERED = 20_000;
/** Updates a second. */
const BUSY = 100;

/**
 * Carries write chains through a flow. Nodes keep a message's id even when they build a new message, so the id links an
 * update that was sent to the write that it causes.
 */
export class WriteChainMemory {
  private recent = new Map<unknown, WriteChain>();
  private older = new Map<unknown, WriteChain>();
  private readonly second = { count: 0, since: 0 };

  /**
   * Returns whether writes come so fast that there may be a loop. The id should then travel in a property of its own
   * as well, since a Split node keeps a message's properties but not its id.
   */
  remember(messageId: string, writeChain: WriteChain): boolean {
    if (this.recent.size >= MESSAGES_REMEMBERED / 2) {
      this.older = this.recent;
      this.recent = new Map<unknown, WriteChain>();
    }
    this.recent.set(messageId, writeChain);
    const now = performance.now();
    // Once it is busy, the count starts again from there, so that a loop's write chain is not broken each second.
    if (now - this.second.since > 1000)
      Object.assign(this.second, {
        count: now - this.second.since < 2000 && this.second.count > 2 * BUSY ? BUSY : 0,
        since: now,
      });
    return ++this.second.count > BUSY;
  }

  recall(messageId: unknown): WriteChain | undefined {
    return this.recent.get(messageId) ?? this.older.get(messageId);
  }
}
