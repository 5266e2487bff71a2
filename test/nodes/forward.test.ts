import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { after, before, test } from 'node:test';
import { InfluxDb, Postgres, VictoriaMetrics } from '../../scripts/databases';
import { freePort } from '../../scripts/ports';
import { ask, asked } from '../support/ask';
import { comesTo } from '../support/comes-to';
import { CATCH, errorsOf, ours, SPACE } from '../support/flows';
import { NodeRed } from '../support/node-red';
import { Proxy } from '../support/proxy';

const red = new NodeRed({ deadline: 60_000 });
const [postgres, influx, victoria] = [new Postgres(), new InfluxDb(), new VictoriaMetrics()];
const databases = [postgres, influx, victoria];

before(() => Promise.all([red.launch(), ...databases.map((database) => database.start())]));
after(() => Promise.all([red.stop(), ...databases.map((database) => database.stop())]));

const recorded = (Name, DataType = 'Double') => ({ Name, DataType, HistoryMode: { Retention: 0 } });
const toPostgres = (settings = {}) =>
  ours('forward', 'pg', { target: 'postgres', url: postgres.url(), credentials: Postgres.login, ...settings });
const toInflux = (settings = {}) => ours('forward', 'influx', { url: influx.url(), ...settings });
const write = (topic, payload, rest = {}) => red.inject('set', { topic, payload, ...rest });

function flow(dataNodes, ...nodes) {
  const tools = [asked('history', 'history', { limit: 200_000 }), asked('get', 'get'), asked('alarm', 'alarm'), CATCH];
  return [{ ...SPACE, dataNodes }, ours('out', 'set', { useState: true, useTimestamp: true }), ...tools, ...nodes];
}

const inPostgres = (where) =>
  postgres.query(
    `SELECT path, (extract(epoch FROM time) * 1e6)::float8 AS time, value, text, state FROM nodespace_samples WHERE ${where} ORDER BY time`,
  );
const inInflux = (where) => influx.query(`SELECT path, value, text, state FROM nodespace WHERE ${where}`);

test("through outages, cut answers and kill -9, each database ends with exactly the box's samples", async (t) => {
  const proxies = await Promise.all(databases.map(({ port }) => Proxy.to(port)));
  t.after(() => proxies.forEach((proxy) => proxy.close()));
  const [pgUrl, influxUrl, victoriaUrl] = databases.map((database, index) => database.url(proxies[index].port));
  const rows = ['a', 'b', 'c'].map((name) => recorded(`line.${name}`));
  const forwards = [
    toPostgres({ url: pgUrl, box: 'one', batchSize: 50, statePath: 'pg' }),
    toInflux({ url: influxUrl, box: 'one', batchSize: 50 }),
    ours('forward', 'victoria', { url: victoriaUrl, batchSize: 50 }),
  ].map((node) => ({ ...node, path: 'line.*' }));
  let count = 0;
  const start = Date.now() - 3_600_000;
  /** Some samples are late, and each has a millisecond of its own, which is as fine as VictoriaMetrics goes. */
  const burst = async () => {
    for (const end = count + 300; count < end; count++)
      write(rows[count % 3].Name, count / 4, { timestamp: start + (count % 10 === 0 ? -count : count) });
    await ask(red, 'history', { topic: 'line.a' });
  };

  await red.deploy(flow(rows));
  await burst();
  await red.redeploy(flow(rows, ...forwards));
  await burst();

  await Promise.all(databases.map((database) => database.halt()));
  await burst();
  await red.statusMatching('influx', /^\d+ unsent, oldest .*: connection/);
  await red.until(async () => (await ask(red, 'get', { topic: 'pg.backlog' })).payload >= 300);
  await red.until(async () => (await ask(red, 'get', { topic: 'pg.age' })).payload >= 1);
  assert.equal((await ask(red, 'get', { topic: 'pg.connected' })).payload, false);
  await red.halt('SIGKILL');
  await red.launch();
  await burst();

  // The databases store what they get, and the box never hears of it.
  const cuts = proxies.map(() => 0);
  proxies.forEach((proxy, index) => {
    proxy.onAnswer = (answer, client) => {
      if (!/INSERT 0|^HTTP/.test(answer.toString('latin1'))) return client.write(answer);
      cuts[index]++;
      client.end(answer.subarray(0, 3));
    };
  });
  await Promise.all(databases.map((database) => database.launch()));
  await red.until(() => cuts.every((cut) => cut > 0));
  for (const proxy of proxies) proxy.restore();
  await burst();
  await red.halt('SIGKILL');
  await red.launch();
  await burst();

  const history = (await ask(red, 'history', { topic: 'line.*' })).payload;
  const numbers = history.filter(({ state }) => state === 'Good');
  assert.equal(numbers.length, count);
  assert.ok(history.length > count, 'the gaps are marked');
  const summary = (list) =>
    list.map((row) => `${row.path} ${row.timestamp ?? Math.floor(row.time / 1000)} ${row.value} ${row.state}`).sort();
  await comesTo(async () => summary(await inPostgres(`box = 'one'`)), summary(history));
  await comesTo(async () => summary(await inInflux(`box = 'one'`)), summary(history));
  await comesTo(
    async () =>
      summary((await victoria.numbers()).map(({ time, ...row }) => ({ ...row, timestamp: time, state: 'Good' }))),
    summary(numbers),
  );
  await red.statusMatching('pg', /^up to date$/);
  await red.until(async () => (await ask(red, 'get', { topic: 'pg.backlog' })).payload === 0);
});

test('names and texts stay text, and every type arrives', async () => {
  const name = `odd.a b,c=d"e'f\\g;--ü`;
  const text = `x",value=666 1\nnodespace,path=injected value=1 \\"); DROP TABLE nodespace_samples; -- {NULL} 😀\\`;
  const given: [string, string, unknown, number | null, string | null][] = [
    [name, 'String', text, null, text],
    ['odd.digits', 'String', '007', null, '007'],
    ['odd.empty', 'String', '', null, ''],
    ['odd.flag', 'Boolean', true, 1, null],
    ['odd.tiny', 'Double', 1.5e-300, 1.5e-300, null],
    ['odd.counter', 'Int64', '12345', 12345, null],
    ['odd.long', 'UInt64', '18446744073709551615', 2 ** 64, '18446744073709551615'],
    ['odd.list', 'Int32[]', [1, 2], null, '[1,2]'],
  ];
  const box = 'a "box", =2';
  await red.deploy(
    flow(
      given.map(([path, type]) => recorded(path, type)),
      toPostgres({ box }),
      toInflux({ box }),
    ),
  );
  given.forEach(([path, , value], index) => write(path, value, { timestamp: 1e12 + index }));
  const wanted = given.map(([path, , , value, cell], index) => ({
    path,
    time: (1e12 + index) * 1000,
    value,
    text: cell,
    state: 'Good',
  }));
  await comesTo(() => inPostgres(`box = '${box}'`), wanted);
  await comesTo(
    () => inInflux(`box = '${box}'`),
    wanted.map((row) => ({ ...row, text: row.text?.replace('\n', '\\n') ?? null })),
  );
  assert.deepEqual(await inInflux(`path = 'injected'`), []);
});

test('samples of one millisecond all arrive, in their order', async () => {
  await red.deploy(flow([recorded('pulse', 'Boolean')], toPostgres(), toInflux()));
  for (const value of [true, false, true]) write('pulse', value, { timestamp: 1e12 });
  const wanted = [1, 0, 1].map((value, index) => ({
    path: 'pulse',
    time: 1e15 + index,
    value,
    text: null,
    state: 'Good',
  }));
  for (const read of [inPostgres, inInflux]) await comesTo(() => read(`path = 'pulse'`), wanted);
});

test('a sample that is refused for good is named, and the others arrive', async () => {
  await red.deploy(flow([recorded('mixed', 'String')], toPostgres(), toInflux()));
  for (const [value, timestamp] of [
    ['a', 1e12],
    ['nul\0', 1e12 + 1],
    ['far', 1e13],
    ['z', 1e12 + 3],
  ])
    write('mixed', value, { timestamp });
  const texts = (read) => async () => (await read(`path = 'mixed'`)).map(({ text }) => text);
  await comesTo(texts(inPostgres), ['a', 'z', 'far']);
  await comesTo(texts(inInflux), ['a', 'nul\0', 'z']);
  const errors = errorsOf(await red.received('errors', 2)).sort();
  assert.match(
    errors[0],
    /^the target refuses the sample of "mixed" at 2001-09-09T01:46:40.001Z.*invalid byte sequence/,
  );
  assert.match(errors[1], /^the target refuses the sample of "mixed" at 2286-.*out of range/);
  await red.statusMatching('pg', /^up to date, 1 refused$/);
});

test('a wrong URL or password costs no sample, and is logged once without the secret', async () => {
  const rows = [recorded('kept')];
  const credentials = { ...Postgres.login, password: 'not-this-one' };
  await red.deploy(flow(rows, toPostgres({ credentials }), toInflux({ url: influx.url().replace(/\?.*/, '') })));
  write('kept', 1);
  await red.statusMatching('pg', /^1 unsent.*password authentication/);
  await red.statusMatching('influx', /^1 unsent, oldest [2-9].*database is required/);
  assert.deepEqual([red.logLines(/cannot forward/).length, red.logLines(/not-this-one/)], [2, []]);
  await red.redeploy(flow(rows, toPostgres(), toInflux()));
  for (const read of [inPostgres, inInflux])
    await comesTo(async () => (await read(`path = 'kept'`)).map(({ value }) => value), [1]);
});

test('alarm events are sent if that is wanted', async () => {
  const settings = { alarms: true, pool: 'sent' };
  await red.deploy(flow([], toPostgres(settings), toInflux(settings)));
  for (const pool of ['other', 'sent'])
    for (const action of ['raise', 'clear'])
      await ask(red, 'alarm', { action, payload: { pool, id: `${pool} door`, message: 'It\'s "open"' } });
  const wanted = ['cleared', 'raised'].map((event) => `${event} sent door It's "open"`);
  const texts = (rows) => rows.map(({ event, id, message }) => `${event} ${id} ${message}`).sort();
  await comesTo(async () => texts(await postgres.query('SELECT * FROM nodespace_alarms')), wanted);
  await comesTo(async () => texts(await influx.query('SELECT * FROM nodespace_alarms')), wanted);
});

test('the flow gets a batch again until its message comes back, also after the node was disabled', async () => {
  const rows = [recorded('level'), { Name: 'unrecorded' }];
  const forward = ours('forward', 'flow', {
    target: 'flow',
    path: '*',
    timeout: 200,
    statePath: 'state',
    to: ['batches'],
  });
  const samples = (message) => message.payload.map(({ path, value, state }) => `${path} ${value} ${state}`);
  await red.deploy(flow(rows, forward));
  write('level', 1);
  const [first, again] = await red.received('batches', 2);
  assert.deepEqual([first.topic, samples(first), again.batch], ['samples', ['level 1 Good'], first.batch]);

  red.inject('flow', { payload: 'something else' });
  assert.match(errorsOf(await red.received('errors'))[0], /no msg.batch/);
  red.inject('flow', { batch: first.batch, error: { message: 'broker is gone' } });
  await red.received('batches', red.messages('batches').length + 1);
  red.inject('flow', { batch: first.batch });
  await red.until(async () => (await ask(red, 'get', { topic: 'state.backlog' })).payload === 0);
  await red.statusMatching('flow', /^up to date, 1 without history$/);
  assert.match(red.log, /not forwarded, since they have no HistoryMode: unrecorded/);

  await red.redeploy(flow(rows, { ...forward, d: true }));
  write('level', 2);
  const seen = red.messages('batches').length;
  await red.redeploy(flow(rows, forward));
  assert.deepEqual(samples((await red.received('batches', seen + 1))[seen]), ['level 2 Good']);
});

test('with nothing to send, a database counts as connected only while it answers', async (t) => {
  const proxies = await Promise.all([postgres, influx].map(({ port }) => Proxy.to(port)));
  const checks: number[] = [];
  const strict = createServer((_, response) => {
    checks.push(performance.now());
    response.writeHead(400).end('{"message":"writing requires points"}');
  });
  await once(strict.listen(0, '127.0.0.1'), 'listening');
  t.after(() => [strict, ...proxies].forEach((server) => server.close()));
  const idle = (id, url, rest = {}) => ours('forward', id, { url, path: 'none.*', statePath: id, ...rest });
  const connected = async (id) => (await ask(red, 'get', { topic: `${id}.connected` })).payload;
  await red.deploy(
    flow(
      [],
      idle('off', influx.url(await freePort())),
      idle('misspelt', `${influx.url()}x`),
      idle('strict', influx.url((strict.address() as AddressInfo).port)),
      idle('victoria', victoria.url()),
      idle('influx', influx.url(proxies[1].port), { timeout: 2000 }),
      toPostgres({ url: postgres.url(proxies[0].port), path: 'none.*', statePath: 'pg', timeout: 2000 }),
    ),
  );
  await red.statusMatching('off', /^connection refused/);
  await red.statusMatching('misspelt', /^HTTP 404: database not found/);
  for (const id of ['off', 'misspelt']) assert.equal(await connected(id), false);
  for (const id of ['strict', 'victoria', 'influx', 'pg']) await comesTo(() => connected(id), true);

  for (const proxy of proxies) proxy.onAnswer = () => undefined;
  for (const id of ['influx', 'pg']) await comesTo(() => connected(id), false);
  for (const proxy of proxies) proxy.restore();
  for (const id of ['influx', 'pg']) await red.statusMatching(id, /^up to date$/);
  await red.until(() => checks.length > 1);
  assert.ok(checks[1] - checks[0] > 9000, 'checks are rare');
});
