import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { dataFor, type RecipeName, recipesFor } from '../../../lib/schematic/authoring/recipes';
import { targetOf } from '../../../lib/schematic/authoring/target';
import { parseDrawing } from '../../../lib/schematic/drawing/parse';
import { Evaluator } from '../../../lib/schematic/live/evaluator';
import { read } from '../../../lib/schematic/live/inputs';
import { liveCellsOf } from '../../../lib/schematic/live/program';
import { ScriptRunner } from '../../../lib/schematic/script/runner';
import { until } from '../../../scripts/wait';
import { box, drawing, pipe } from '../../support/drawings';
import { spaceOfRows } from '../../support/rows';
import { symbolCells, SYMBOLS } from '../../../scripts/symbols';

const runner = new ScriptRunner();
after(runner.hold());

const { nodes } = spaceOfRows([
  { Name: 'p', DataType: 'Double', Value: 7.5, Min: 0, Max: 10, Decimals: 2, Unit: 'bar' },
  { Name: 'back', DataType: 'Int16', Value: -3 },
  { Name: 'two', DataType: 'Int16', Value: 2 },
  { Name: 'on', DataType: 'Boolean', Value: true },
  { Name: 'off', DataType: 'Boolean', Value: false },
  { Name: 'mode', DataType: 'String', Value: 'it\'s "${p}"' },
  { Name: 'word', DataType: 'String', Value: 'false' },
  { Name: 'none', DataType: 'Double' },
  { Name: 'fixed', DataType: 'Boolean', Value: true, Constant: true },
  { Name: "Bob's", Value: 1 },
]);

function bound(recipe: RecipeName, path, options = {}) {
  const node = nodes.at(path);
  const changes = dataFor(recipe, node ? targetOf(node) : { path }, options);
  return Object.fromEntries(Object.entries(changes).filter(([, source]) => source !== null));
}

const cellsOf = (...cells) => liveCellsOf(parseDrawing(Buffer.from(drawing(...cells))));

async function looksOf(cells) {
  const parts = { nodes, runner, severities: [], isWatched: () => true, onRound() {}, onError: assert.ifError };
  const evaluator = new Evaluator(cells, parts);
  await until(() => evaluator.settled);
  evaluator.close();
  return [...evaluator.looks.values()];
}

const SELECTOR = 'shape=mxgraph.electrical.electro-mechanical.twoWaySwitch';
const states = (...values) => ({ states: values.map((value, index) => ({ value, colour: `#00000${index}` })) });

for (const [recipe, path, options, aspect, wanted] of [
  ['value', 'p', {}, 'text', '7.50 bar'],
  ['states', 'off', states('true', 'false'), 'fillColor', '#000001'],
  ['states', 'back', { ...states('1', '-3'), part: 'font' }, 'fontColor', '#000001'],
  ['states', 'mode', states('x', 'it\'s "${p}"'), 'fillColor', '#000001'],
  ['states', 'p', states('1'), 'fillColor', undefined],
  ['states', 'none', states('0'), 'fillColor', undefined],
  ['limits', 'p', { high: '7,4', highHigh: '9' }, 'fillColor', '#f2b91f'],
  ['limits', 'p', { high: '5', highHigh: '7' }, 'fillColor', '#e03131'],
  ['limits', 'back', { lowLow: '-2', low: '0' }, 'fillColor', '#e03131'],
  ['limits', 'p', { low: '1', high: '7.5' }, 'fillColor', undefined],
  ['limits', 'none', { low: '1' }, 'fillColor', undefined],
  ['level', 'p', {}, 'level', 75],
  ['bar', 'back', { from: '-4', to: '4' }, 'bar', 12.5],
  ['level', 'none', { from: '-4', to: '4' }, 'level', undefined],
  ['flow', 'on', {}, 'flow', 1],
  ['flow', 'back', {}, 'flow', -1],
  ['spin', 'p', {}, 'spin', 1],
  ['closed', 'off', { invert: true }, 'closed', true],
  ['closed', 'none', { invert: true }, 'closed', undefined],
  ['position', 'two', {}, 'position', 2],
  ['position', 'none', {}, 'position', undefined],
  ['visible', 'back', {}, 'visible', true],
  ['blink', 'off', {}, 'blink', false],
] as const)
  test(`${recipe} of ${path} with ${JSON.stringify(options)} shows ${wanted}`, async () => {
    const data = bound(recipe, path, options);
    const [look] = await looksOf(
      cellsOf(recipe === 'flow' ? pipe('a', '', '', data) : box('a', data, { style: SELECTOR })),
    );
    assert.deepEqual(
      [look[aspect], look.qualityProblems?.[0].kind],
      [wanted, path === 'none' ? 'BadNoData' : undefined],
    );
  });

/** What a click writes, or each item of the menu that it opens. */
async function writesOf({ entries: [{ script, menu }] }: any) {
  const jobs = (menu?.map(({ command }) => command) ?? [script]).map((each) => ({
    script: each,
    values: each.compiled.paths.map((path) => read(nodes, path).value),
    acting: true,
  }));
  return (await runner.run(jobs, [])).flatMap(({ effects = [] }) => effects.map(({ args }) => args[0]));
}

for (const [recipe, id, options, contents] of [
  ['toggle', 'on', {}, [false]],
  ['toggle', 'back', {}, [0]],
  ['toggle', 'off', { ask: true }, [true, false]],
  ['write', 'p', { content: '2,5' }, [2.5]],
  ['write', 'off', { content: '1', ask: true }, [true]],
  ['write', 'mode', { content: '${p} $[x] "\\' }, ['${p} $[x] "\\']],
  ['write', 'mode', { content: '007', ask: true }, ['007']],
] as const)
  test(`${recipe} of ${id} with ${JSON.stringify(options)} writes ${contents.join(' or ')}`, async () => {
    const [cell] = cellsOf(box('a', bound(recipe, id, options)));
    assert.deepEqual(
      await writesOf(cell),
      contents.map((content) => ({ id, content })),
    );
  });

for (const [recipe, path, options, cause] of [
  ['toggle', 'fixed', {}, /fixed: its Access does not allow Write/],
  ['level', 'mode', {}, /this needs a number/],
  ['toggle', 'word', {}, /this needs a Boolean or a number/],
  ['level', 'p', { from: '1' }, /two different ends/],
  ['limits', 'p', {}, /at least one limit/],
  ['limits', 'p', { low: '5', high: '2' }, /must rise in order/],
  ['limits', 'p', { high: '1,500' }, /may mean 1500 or 1.500/],
  ['limits', 'p', { high: '1); x(' }, /is not a number/],
  ['states', 'on', states('1', 'true'), /the state true has two colours/],
  ['write', 'p', { content: '11' }, /11 is above its Max of 10/],
  ['value', "Bob's", {}, /because of the '/],
  ['value', 'a..b', {}, /is not a path/],
] as const)
  test(`a choice is refused: ${cause.source}`, () => assert.throws(() => bound(recipe, path, options), cause));

test('whatever is offered for a cell works on it', () => {
  const options = { ...states('1'), high: '1', content: '1' };
  const makers = {
    shape: (data) => box('a', data),
    edge: (data) => pipe('a', '', '', data),
    group: (data) => box('a', data, { style: 'group' }),
    picture: (data) => box('a', data, { style: 'shape=image' }),
  };
  for (const [sort, make] of Object.entries(makers))
    for (const recipe of recipesFor(sort as any, []))
      for (const { error } of cellsOf(make(bound(recipe, 'p', options)))[0].entries) assert.equal(error, undefined);
});

test('each symbol of the library needs only its path, and says so until it has one', async () => {
  const names = ['Value', 'Setpoint', 'Bar', 'Tank', 'Pump', 'Motor', 'Valve', 'Switch', 'Lamp', 'Trend'];
  assert.deepEqual(SYMBOLS, names);
  for (const name of names) {
    const cells = cellsOf(symbolCells(name, 'p'));
    assert.deepEqual(new Set(cells.flatMap(({ shown }) => shown)), new Set(['p']));
    assert.deepEqual(
      (await looksOf(cells)).flatMap(({ qualityProblems = [] }) => qualityProblems),
      [],
    );
    assert.match(cellsOf(symbolCells(name, ''))[0].entries[0].error ?? '', /fill in osp-path/);
  }
});

test('a pump is neither running nor stopped without a value, or with a text', async () => {
  const shown = async (path) =>
    (await looksOf(cellsOf(symbolCells('Pump', path)))).map((look) => look.text ?? look.fillColor);
  assert.deepEqual(await Promise.all(['on', 'off', 'none', 'word'].map(shown)), [
    ['#ffffff', 'RUNNING'],
    ['#7d8792', 'STOPPED'],
    [undefined, '?'],
    [undefined, '?'],
  ]);
});

test('the switch offers on and off', async () => {
  const writes = await writesOf(cellsOf(symbolCells('Switch', 'on'))[0]);
  assert.deepEqual(
    writes,
    [true, false].map((content) => ({ id: 'on', content })),
  );
});
