import assert from 'node:assert/strict';
import { test } from 'node:test';
import { ask, asked } from '../support/ask';
import { CappedNodeRed } from '../support/capped';
import { ours, SPACE } from '../support/flows';

const red = CappedNodeRed.forFile();
const ALARM = ours('alarm', 'alarm');
const raise = (n) => ({ action: 'raise', payload: { id: `a${n}` } });

test('the texts of an alarm, and the length of a shelf', async () => {
  await red.run(ALARM);
  const edges: [(n: number) => object, number, RegExp][] = [
    [(n) => ({ action: 'raise', payload: { id: 'x'.repeat(n) } }), 1000, /id is longer than 1000/],
    [(n) => ({ action: 'raise', payload: { conditionName: 'x'.repeat(n) } }), 200, /conditionName is longer than 200/],
    [(n) => ({ action: 'raise', payload: { id: 'b', source: 'x'.repeat(n) } }), 200, /source is longer than 200/],
    [(n) => ({ action: 'raise', pool: 'x'.repeat(n), payload: 'c' }), 200, /names of at most 200/],
    [(n) => ({ action: 'raise', payload: { id: 'a', message: 'x'.repeat(n) } }), 1e4, /message is longer than 10000/],
    [(n) => ({ action: 'raise', payload: { id: 'a', properties: { p: 'x'.repeat(n - 8) } } }), 1e4, /properties is/],
    [(n) => ({ action: 'acknowledge', payload: 'a', comment: 'x'.repeat(n) }), 1e4, /comment is longer than 10000/],
    [(n) => ({ action: 'acknowledge', payload: 'a', user: 'x'.repeat(n) }), 200, /user is longer than 200/],
    [(n) => ({ action: 'shelve', payload: 'a', duration: n }), 30 * 86_400_000, /duration/],
  ];
  for (const edge of edges) await red.hasEdge('alarm', ...edge);
});

test('pools', async () => {
  await red.run(ALARM);
  const inPool = (n) => ({ action: 'raise', pool: `p${n}`, payload: 'a' });
  await red.takes('alarm', inPool, 1, 1000);
  await red.refuses('alarm', inPool, /at most 1000 pools/, 1001);
});

test('active alarms, shelved or not, and returned ones', async () => {
  await red.run(ALARM, asked('get', 'count', { path: 'alarms.default.unacknowledged' }));
  for (let from = 1; from < 50_000; from += 10_000) await red.takes('alarm', raise, from, from + 9999);
  await red.refuses('alarm', raise, /50000 alarms are already active/, 50_001);
  await red.takes('alarm', () => ({ action: 'shelve', payload: 'a1' }));
  await red.refuses('alarm', raise, /50000 alarms are already active/, 50_001);
  await red.takes('alarm', () => ({ action: 'unshelve', payload: 'a1' }));

  await red.takes('alarm', () => ({ action: 'clear', payload: '*' }));
  await red.takes('alarm', raise, 50_001);
  await red.takes('alarm', () => ({ action: 'clear', payload: 'a50001' }));
  assert.equal((await ask(red, 'count')).payload, 50_000);
  await red.refuses('alarm', () => ({ action: 'acknowledge', payload: 'a1' }), /no alarm with the id/);
});

test('events with long properties that wait for a broken storage', async () => {
  red.writeFile('no-folder', '');
  await red.run({ ...SPACE, storageFile: 'no-folder/space.db' }, ALARM);
  const flap = (n) => ({
    action: n % 2 ? 'clear' : 'raise',
    payload: { id: 'a', properties: { dump: JSON.parse(JSON.stringify(String(n).padEnd(9900, '€'))) } },
  });
  // Together they are larger than the heap.
  for (let from = 0; from < 30_000; from += 2000) await red.takes('alarm', flap, from, from + 1999);
  assert.equal(red.logLines(/cannot store in .*no-folder/).length, 1);
});
