// The thread that touches the file. A store has one for writing and, while there are queries, one for reading.
import { statSync } from 'node:fs';
import { parentPort, workerData } from 'node:worker_threads';
import type Sqlite from 'better-sqlite3';
import { messageOf } from '../../common/errors';
import { loadLibrary } from '../../link/load-library';
import { Reader } from './file/reader';
import { Writer } from './file/writer';
import { Undecodable } from './format/bytes';
import { type Database, isCorruption, openForReading, openForWriting, setAside } from './format/schema';
import type { Operations, Read, Reply, Request } from './protocol';

const file = workerData as string;
const inodeOf = (): number | undefined => statSync(file, { throwIfNoEntry: false })?.ino;

let open: { writer: Writer; inode: number | undefined } | undefined;
let db: Database | undefined;

function close(): undefined {
  const closing = db;
  db = open = undefined;
  closing?.close();
}

function operationsOf(Driver: typeof Sqlite): Operations {
  /** A connection for each query, so that none outlives a file that was set aside. */
  const read = <T>(query: (reader: Reader) => T): Read<T> => {
    try {
      const reader = new Reader((db = openForReading(Driver, file)));
      return { answer: query(reader), damaged: reader.damage.count };
    } finally {
      close();
    }
  };
  const writer = (): Writer => {
    // Writing to a deleted file would succeed, and be lost.
    if (!open || inodeOf() !== open.inode) throw new Error('the file was removed or replaced');
    return open.writer;
  };
  return {
    open({ restore }) {
      close();
      db = openForWriting(Driver, file);
      open = { writer: new Writer(db), inode: inodeOf() };
      return { stored: restore ? open.writer.read() : undefined, fresh: open.writer.isEmpty };
    },
    write: (batch) => writer().write(batch),
    unsent: (request) => writer().outbox.read(request),
    mark: (name) => writer().outbox.mark(name),
    fill: (past) => writer().fill(past),
    setAside(cause) {
      throw Object.assign(new Undecodable(), { message: cause });
    },
    close() {
      if (inodeOf() === open?.inode) open?.writer.close();
      close();
    },
    history: (query) => read((reader) => reader.history(query)),
    journal: (query) => read((reader) => reader.journal(query)),
    report: (query) => read((reader) => reader.report(query)),
  };
}

async function loadDriver(): Promise<typeof Sqlite> {
  const { default: Driver } = await import('better-sqlite3');
  // The native part loads with the first database.
  new Driver(':memory:').close();
  return Driver;
}

let operations: Operations | undefined;

async function perform({ operation, argument }: Request): Promise<Reply> {
  try {
    operations ??= operationsOf(await loadLibrary('better-sqlite3', loadDriver));
    return { result: (operations[operation] as (argument: unknown) => unknown)(argument) };
  } catch (error) {
    const corrupt = isCorruption(error);
    const writing = !['history', 'journal', 'report', 'close'].includes(operation);
    close();
    if (!corrupt || !writing) return { error: messageOf(error), corrupt };
    return {
      error: `the file was corrupt (${messageOf(error)}), and is set aside as ${setAside(file)}; a new file is started`,
      corrupt,
    };
  }
}

parentPort?.on('message', (request: Request) => {
  void perform(request)
    .catch((error: unknown): Reply => ({ error: messageOf(error), corrupt: false }))
    .then((reply) => parentPort?.postMessage(reply));
});
