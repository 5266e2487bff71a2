import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setImmediate as settled } from 'node:timers/promises';
import { Space } from '../../../../lib/core/space/space';
import { UNTYPED } from '../../../../lib/core/values/types';
import { declareRows, spaceOfRows } from '../../../support/rows';

async function outcome(space: Space, path: string): Promise<any> {
  await settled();
  const { value, state, reason } = space.require(path);
  return state === 'Good' ? value : `${state}: ${reason}`;
}

test('a computed data node follows its inputs, has the worst of their states, and cannot be written', async () => {
  const space = spaceOfRows([
    { Name: 'sum', Expression: '${a.flow} + ${ b.flow }' },
    { Name: 'a.flow', Value: 1.5 },
    { Name: 'b.flow' },
  ]);
  assert.equal(await outcome(space, 'sum'), 'BadNoData: its input b.flow is BadNoData');
  await space.write('b.flow', 2);
  assert.equal(await outcome(space, 'sum'), 3.5);
  await space.write('a.flow', 3, { state: 'Uncertain', reason: 'drift' });
  assert.equal(await outcome(space, 'sum'), 'Uncertain: its input a.flow is Uncertain: drift');
  await space.write('b.flow', 9, { state: 'BadNotActive' });
  assert.equal(await outcome(space, 'sum'), 'BadNotActive: its input b.flow is BadNotActive');
  assert.equal(space.require('sum').value, 5);
  await assert.rejects(space.write('sum', 1), /does not allow Write/);
});

test('no result mixes old and new values', async () => {
  const space = spaceOfRows([
    { Name: 'zero', Expression: '${double} - ${a} - ${b}' },
    { Name: 'double', Expression: '${a} * 2' },
    { Name: 'a', Value: 1 },
    { Name: 'b', Value: 1 },
  ]);
  const heard: unknown[] = [];
  space.nodes.subscribe(
    ({ path }) => path === 'zero',
    ({ value }) => heard.push(value),
    assert.ifError,
  );
  for (const value of [2, 3]) {
    await settled();
    for (const path of ['a', 'b']) space.require(path).report(value, 0);
  }
  await settled();
  assert.deepEqual(heard, [0, 0, 0]);
});

test('inputs may come later and go, and a path below the prefix goes first', async () => {
  const space = spaceOfRows([{ Name: 'twice', Expression: '${x} * 2' }], { prefix: 'plc' });
  const owner = { label: 'other' };
  const missing = 'BadNoData: there is no data node "x"';
  assert.equal(await outcome(space, 'plc.twice'), missing);
  declareRows(space, [{ Name: 'x', Value: 1 }], { owner });
  assert.equal(await outcome(space, 'plc.twice'), 2);
  declareRows(
    space,
    [
      { Name: 'x', Value: 1 },
      { Name: 'plc.x', Value: 5 },
    ],
    { owner },
  );
  assert.equal(await outcome(space, 'plc.twice'), 10);
  declareRows(space, [], { owner });
  assert.equal(await outcome(space, 'plc.twice'), missing);
  await space.write('x', 4, { create: true });
  assert.equal(await outcome(space, 'plc.twice'), 8);
});

test('a circle is named, also across tables, and ends when a row is mended', async () => {
  const space = spaceOfRows([
    { Name: 'a', Expression: '${b} + 1' },
    { Name: 'self', Expression: '${self}' },
    { Name: 'after', Expression: '${a}' },
  ]);
  const owner = { label: 'other' };
  declareRows(space, [{ Name: 'b', Expression: '${a} + 1' }], { owner });
  for (const path of ['a', 'b', 'after']) assert.match(await outcome(space, path), /^BadSourceError: .*a → b → a$/);
  assert.equal(
    await outcome(space, 'self'),
    'BadSourceError: a circle of expressions that depend on each other: self → self',
  );
  declareRows(space, [{ Name: 'b', Value: 1 }], { owner });
  assert.equal(await outcome(space, 'after'), 2);
});

test('an expression has the whole conversion language, and its faults are the state', async () => {
  const cases = [
    ['${n} / 2', 3.5],
    ['${n} > 5 && ${list}[1] == 2 ? "${n}" : "no"', '${n}'],
    ['Math.Max(${n}, ${list}.Length)', 7],
    ['${long} + 1', '9007199254740994'],
    ['${n} / 0', 'BadSourceError: Expression: the result is Infinity'],
    ['${list}[5]', 'BadSourceError: Expression: index 5 is outside the length of 2'],
  ];
  const space = spaceOfRows([
    { Name: 'n', DataType: 'Int16', Value: 7 },
    { Name: 'list', Value: [1, 2] },
    { Name: 'long', DataType: 'Int64', Value: '9007199254740993' },
    ...cases.map(([Expression], index) => ({ Name: `e${index}`, Expression })),
  ]);
  for (const [index, [, expected]] of cases.entries()) assert.equal(await outcome(space, `e${index}`), expected);
});

test('listeners can tell a source that is restarting from one that has failed', async () => {
  const space = spaceOfRows([{ Name: 'e', Expression: '${a}' }]);
  const owner = { label: 'source' };
  declareRows(space, [{ Name: 'a', Address: 'x' }], { owner, point: { type: UNTYPED } });
  const heard: boolean[] = [];
  space.nodes.subscribe(
    ({ path }) => path === 'e',
    ({ node }) => heard.push(node.awaitsSource),
    assert.ifError,
  );
  const input = space.require('a');
  for (const stop of [() => input.fail('BadNotActive', 'down'), () => space.owners.release(owner)]) {
    input.report(1, 0);
    await settled();
    stop();
    await settled();
  }
  assert.deepEqual(heard, [false, false, false, true]);
});

test('a wrong expression is an error of its row', () => {
  const problem = (row) => declareRows(new Space(), [{ Name: 'e', ...row }]).join();
  assert.match(problem({ Expression: '${abc} + Value' }), /Expression: unknown name "Value" .* at position 10/);
  assert.match(problem({ Expression: '${a} + ${b' }), /expected \$\{path\} at position 8/);
  assert.match(problem({ Expression: '${a.*}' }), /not a path/);
  assert.match(problem({ Expression: '${a}', Write: true }), /cannot allow Write/);
});

test('a chain may be as long as a table', async () => {
  const rows = Array.from({ length: 20_000 }, (_, index) => ({
    Name: `n${index}`,
    Expression: `\${n${index + 1}} + 1`,
  }));
  const space = spaceOfRows([...rows, { Name: 'n20000', Value: 0 }]);
  assert.equal(await outcome(space, 'n0'), 20_000);
  await space.write('n20000', 5);
  assert.equal(await outcome(space, 'n0'), 20_005);
});
