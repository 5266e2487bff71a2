// Two plain tables in PostgreSQL. Their unique keys include the time, so TimescaleDB can make hypertables of them.
import type { Client } from 'pg';
import { type AlarmEvent, eventPayload } from '../../core/alarms/alarm';
import { Fault, messageOf } from '../../core/common/errors';
import type { UnsentSample } from '../../core/history/storage/cursors';
import { loadLibrary } from '../../core/link/load-library';
import { describeNetworkError } from '../../core/link/network-errors';
import type { Attempt } from '../../core/link/supervisor';
import { cellsOf } from './cells';
import { type Batch, type Connection, type DatabaseSettings, Refusal } from './target';

const TIME = `'epoch'::timestamptz + div(ms, 1000) * interval '1 second' + (mod(ms, 1000) * 1000 + us) * interval '1 microsecond'`;

const TABLES = {
  samples: {
    name: 'nodespace_samples',
    columns: `time timestamptz NOT NULL, box text NOT NULL, path text NOT NULL, value double precision, text text,
      state text NOT NULL, reason text, UNIQUE (box, path, time)`,
    // A later sample for a time that has a row is a correction. A mere repeat changes nothing.
    insert: `INSERT INTO nodespace_samples AS old (time, box, path, value, text, state, reason)
      SELECT ${TIME}, $1, path, value, text, state, reason
      FROM unnest($2::int8[], $3::int[], $4::text[], $5::float8[], $6::text[], $7::text[], $8::text[])
        AS given (ms, us, path, value, text, state, reason)
      ON CONFLICT (box, path, time) DO UPDATE
      SET value = excluded.value, text = excluded.text, state = excluded.state, reason = excluded.reason
      WHERE (old.value, old.text, old.state) IS DISTINCT FROM (excluded.value, excluded.text, excluded.state)`,
  },
  alarms: {
    name: 'nodespace_alarms',
    columns: `time timestamptz NOT NULL, box text NOT NULL, id text NOT NULL, event text NOT NULL, pool text NOT NULL,
      source text NOT NULL, message text NOT NULL, severity double precision NOT NULL, details jsonb NOT NULL,
      UNIQUE (box, id, event, time)`,
    insert: `INSERT INTO nodespace_alarms (time, box, id, event, pool, source, message, severity, details)
      SELECT ${TIME}, $1, d->>'id', d->>'event', d->>'pool', d->>'source', d->>'message', (d->>'severity')::float8, d
      FROM unnest($2::int8[], $3::jsonb[]) AS given (ms, d), (VALUES (0)) AS zero (us) ON CONFLICT DO NOTHING`,
  },
} as const;

/** Two rows of one statement have the same key. Halving the batch parts them. */
const SAME_KEY_TWICE = '21000';

/** Bad data, a violated constraint, a row that is too large, or an exception from a trigger. */
function blamesTheRows({ code = '', message }: Error & { code?: string }): boolean {
  // A column that we do not fill and a missing partition are faults of the table, which would cost every sample.
  if (code === '23502' || message.includes('no partition')) return false;
  return /^(22|23|54)...$/.test(code) || code === 'P0001' || code === SAME_KEY_TWICE;
}

function sampleColumns(samples: readonly UnsentSample[], isWide: DatabaseSettings['isWide']): unknown[] {
  const cells = samples.map(({ path, value }) => cellsOf(value, () => isWide(path)));
  // The library would quote and escape each number as it does a text.
  const numbers = (column: readonly (number | undefined)[]): string =>
    `{${column.map((one) => one ?? 'NULL').join(',')}}`;
  // `unnest` fills a short column with NULL.
  const sparse = (column: (string | undefined)[]): unknown[] =>
    column.slice(0, column.findLastIndex((one) => one !== undefined) + 1);
  return [
    numbers(samples.map(({ timestamp }) => timestamp)),
    numbers(samples.map(({ tie }) => tie)),
    samples.map(({ path }) => path),
    numbers(cells.map(({ number }) => number)),
    sparse(cells.map(({ text }) => text)),
    `{${samples.map(({ state }) => state).join(',')}}`,
    sparse(samples.map(({ reason }) => reason)),
  ];
}

function eventColumns(events: readonly AlarmEvent[]): unknown[] {
  return [
    events.map(({ timestamp }) => Math.round(timestamp)),
    events.map((event) => JSON.stringify(eventPayload(event))),
  ];
}

class PostgresConnection implements Connection {
  private readonly present = new Set<Batch['kind']>();

  constructor(
    private readonly client: Client,
    private readonly settings: DatabaseSettings,
  ) {}

  async send(batch: Batch): Promise<void> {
    const { box, isWide } = this.settings;
    await this.provide(batch.kind);
    const columns = batch.kind === 'samples' ? sampleColumns(batch.rows, isWide) : eventColumns(batch.rows);
    await this.client.query(TABLES[batch.kind].insert, [box, ...columns]).catch((error: unknown) => {
      throw error instanceof Error && blamesTheRows(error) ? new Refusal(error.message) : error;
    });
  }

  check(): Promise<unknown> {
    return this.client.query('SELECT 1');
  }

  /** A user who may only insert cannot even say `CREATE TABLE IF NOT EXISTS`, so the table is looked for first. */
  async provide(kind: Batch['kind']): Promise<void> {
    if (this.present.has(kind)) return;
    const { name, columns } = TABLES[kind];
    const { rows } = await this.client.query<{ found: string | null }>('SELECT to_regclass($1) AS found', [name]);
    if (!rows[0]?.found) {
      await this.client.query(`CREATE TABLE IF NOT EXISTS ${name} (${columns})`).catch((error: unknown) => {
        throw new Fault(`cannot create the table ${name}: ${messageOf(error)}`, 'no table');
      });
    }
    this.present.add(kind);
  }

  close(): void {
    // A farewell would wait for a server that may be gone.
    this.client.connection.stream.destroy();
  }
}

export async function connectPostgres(settings: DatabaseSettings, { signal, lost }: Attempt): Promise<Connection> {
  const { default: pg } = await loadLibrary('pg', () => import('pg'));
  const { username, password, timeout } = settings;
  // The library lets whatever the URL says or omits override its other options.
  const url = new URL(settings.url);
  if (username) url.searchParams.set('user', username);
  if (password) url.searchParams.set('password', password);
  signal.throwIfAborted();
  const client = new pg.Client({
    connectionString: url.href,
    application_name: 'nodespace',
    connectionTimeoutMillis: timeout,
    query_timeout: timeout,
    keepAlive: true,
  });
  const connection = new PostgresConnection(client, settings);
  client.on('error', (error) => lost(new Error(describeNetworkError(error))));
  signal.addEventListener('abort', () => connection.close(), { once: true });
  await client.connect().catch((error: unknown) => {
    const unasked = !password && messageOf(error).includes('password must be');
    throw new Fault(unasked ? 'the server asks for a password' : describeNetworkError(error), 'no connection');
  });
  await connection.provide('samples');
  return connection;
}
