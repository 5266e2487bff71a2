import assert from 'node:assert/strict';
import { test } from 'node:test';
import { ask, asked } from '../support/ask';
import { CappedNodeRed } from '../support/capped';
import { ours, SPACE } from '../support/flows';

const red = CappedNodeRed.forFile();
const OUT = ours('out', 'out', { useTimestamp: true });

test('paths, texts, arrays and entities', async () => {
  await red.run({ ...SPACE, dataNodes: [{ Name: 'list', DataType: 'Double[]' }] }, OUT);
  await red.hasEdge('out', (n) => ({ topic: 'p'.repeat(n), payload: 1 }), 512, /longer than 512 characters/);
  await red.hasEdge('out', (n) => ({ topic: 'a', payload: 'x'.repeat(n) }), 1e6, /longer than 1000000 characters/);
  await red.hasEdge('out', (n) => ({ topic: 'list', payload: Array(n).fill(1) }), 1e5, /more than 100000 elements/);
  await red.hasEdge('out', (n) => ({ topic: 'a', payload: Array(n).fill(1) }), 1e5, /more than 100000 members/);
  const nested = (n) => ({ topic: 'a', payload: JSON.parse(`${'['.repeat(n)}1${']'.repeat(n)}`) });
  await red.hasEdge('out', nested, 32, /deeper than 32 levels/);
});

test('data nodes that writes create, and what the sidebar shows of them', async () => {
  await red.run(OUT);
  const write = (n) => ({ topic: `made.n${n}`, payload: n });
  await red.takes('out', write, 1, 10_000);
  await red.refuses('out', write, /create at most 10000 data nodes/, 10_001);
  for (const query of [{ open: ['made'] }, { search: 'made.n' }]) {
    const { result } = await red.call('tree', { space: 'space', ...query });
    assert.equal(result.tree.rows.filter(({ path }) => path?.startsWith('made.')).length, 500);
  }
});

test('the rows of the sidebar', async () => {
  await red.run(OUT);
  await red.takes('out', (n) => ({ topic: `f${n % 5}.n${n}`, payload: n }), 1, 2000);
  const { result } = await red.call('tree', { space: 'space', open: ['f0', 'f1', 'f2', 'f3', 'f4'] });
  assert.deepEqual([result.tree.rows.length, result.tree.more], [2000, 5]);
});

test('a write loop', async () => {
  const step = { id: 'step', type: 'function', func: 'msg.payload++; return msg;', to: ['out'] };
  await red.run(OUT, ours('in', 'in', { path: 'a', to: ['step'] }), step);
  await red.refuses('out', () => ({ topic: 'a', payload: 0 }), /loop/);
});

test('expressions, and the text that they make', async () => {
  const convert = (id, instruction) => ours('convert', id, { conversion: 'SimpleExpression', instruction });
  const sum = `1${'+1'.repeat(999)}0`;
  await red.run(convert('longest', sum), convert('long', `${sum}0`), convert('pad', '"".PadLeft(Value)'));
  await red.refusal(/longer than 2000 characters/);
  await red.takes('longest', () => ({ payload: 1 }));
  await red.hasEdge('pad', (n) => ({ payload: n }), 1e6, /grows beyond 1000000 characters/);
});

test('the rows and the bytes of a history answer, and the queries that wait', async () => {
  const dataNodes = ['number', 'text'].map((Name) => ({ Name, HistoryMode: { Retention: 0 } }));
  const func = 'return { truncated: msg.truncated, length: msg.payload.length };';
  const measure = { id: 'measure', type: 'function', func, to: ['history-out'] };
  await red.run({ ...SPACE, dataNodes }, OUT, asked('history', 'history', { to: ['measure'] }), measure);
  const sizeOf = async (query) => {
    const { length, truncated } = await ask(red, 'history', query);
    return [length, truncated];
  };
  await red.refuses('history', () => ({ topic: 'number', limit: 200_001 }), /limit.*200000/);

  await red.takes('out', () => ({ topic: 'number', payload: 1, timestamp: 1000 }));
  const eachMillisecond = { topic: 'number', from: 1000, to: 1000 + 200_001, bucket: 1, limit: 200_000 };
  assert.deepEqual(await sizeOf(eachMillisecond), [200_000, true]);

  // A character counts as two bytes. Each query waits for the commit, so that the backlog drops nothing.
  for (let from = 0; from < 35; from += 5) {
    await red.takes('out', (n) => ({ topic: 'text', payload: String(n).padEnd(1e6, 'ü€') }), from, from + 4);
    await sizeOf({ topic: 'text', limit: 1 });
  }
  assert.deepEqual(await sizeOf({ topic: 'text' }), [33, true]);
  assert.equal((await sizeOf({ topic: 'text', format: 'csv' }))[1], true);
  await red.hasRoom('history', () => ({ topic: 'number' }), 100, /100 requests are already waiting for the storage/);
});
