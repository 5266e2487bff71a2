import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { parseDrawing } from '../../../lib/schematic/drawing/parse';
import { Evaluator } from '../../../lib/schematic/live/evaluator';
import { liveCellsOf } from '../../../lib/schematic/live/program';
import { ScriptRunner } from '../../../lib/schematic/script/runner';
import { until } from '../../../scripts/wait';
import { box, drawing } from '../../support/drawings';
import { spaceOfRows } from '../../support/rows';

const runner = new ScriptRunner();
after(runner.hold());

const WIDENED = Math.fround(182.4);
const { nodes } = spaceOfRows([
  { Name: 'p', Value: 1.5, Min: -1, Max: 9, Decimals: 2, Unit: 'bar' },
  { Name: 'over', Value: 500, Min: 0, Max: 200 },
  { Name: 'bare', Value: 40.123 },
  { Name: 't', Value: WIDENED, Unit: '°C' },
  { Name: 'third', Value: 100 / 3 },
  { Name: 'count', Value: 1048576.25 },
  { Name: 'list', DataType: 'Double[]', Value: [WIDENED, 2], Unit: 'mm' },
  { Name: 'order', Value: { weight: WIDENED }, Unit: 'pieces' },
  { Name: 'serial', DataType: 'String', Value: String(WIDENED) },
  { Name: 'when', DataType: 'DateTime', Value: new Date(2024, 2, 5, 14, 7, 9).getTime() },
  { Name: 'empty', DataType: 'Double', Unit: 'bar' },
]);

/** The look of a cell with this data. */
async function lookOf(data, options?) {
  const cells = liveCellsOf(parseDrawing(Buffer.from(drawing(box('a', data, options)))));
  const parts = { nodes, runner, severities: [], isWatched: () => true, onRound() {}, onError: assert.ifError };
  const evaluator = new Evaluator(cells, parts);
  await until(() => evaluator.settled);
  evaluator.close();
  return evaluator.looks.get(0) ?? {};
}

for (const [name, source, aspect, wanted] of [
  ['osp-fill-level', '${p}', 'level', 25],
  ['osp-fill-level', '${over}', 'level', 100],
  ['osp-fill-level', '${bare}', 'level', 40.123],
  ['osp-fill-level', '${p} * 10', 'level', 15],
  ['osp-fill-bar', '${p}', 'bar', 25],
  ['osp-move-x', '${p} * -10', 'moveX', -15],
  ['osp-spin', '${p} > 1', 'spin', 1],
  ['osp-spin', '${over}', 'spin', 10],
  ['osp-text', '${p}', 'text', '1.50'],
  ['osp-text', '${bare}', 'text', '40.123'],
  ['osp-text', '${p} bar of ${over}', 'text', '1.50 bar of 500'],
  ['osp-text', '${t}', 'text', '182.4'],
  ['osp-text', '${p} bar at ${t} °C', 'text', '1.50 bar at 182.4 °C'],
  ['osp-text', "'(${t})'", 'text', '(182.4)'],
  ['osp-text', "${t} * 1.8 + 32 + ' °F.'", 'text', '360.32 °F.'],
  ['osp-text', '${order}', 'text', '{"weight":182.4}'],
  ['osp-text', '(0.1).toFixed(20)', 'text', '0.10000000000000000555'],
  ['osp-text', "'no. ${serial}'", 'text', 'no. 182.39999389648438'],
  ['osp-text', '${count}', 'text', '1048576.25'],
  ['osp-value', 'p', 'text', '1.50 bar'],
  ['osp-value', ' ${t} ', 'text', '182.4 °C'],
  ['osp-value', 'third', 'text', '33.3333'],
  ['osp-value', 'list', 'text', '182.4, 2 mm'],
  ['osp-value', 'list[0]', 'text', '182.4 mm'],
  ['osp-value', 'order.weight', 'text', '182.4'],
  ['osp-value', 'when', 'text', '2024-03-05 14:07:09'],
  ['osp-value', 'empty', 'text', '?'],
  ['osp-value', 'nowhere', 'text', '?'],
] as const) {
  test(`${name} = ${source} shows ${wanted}`, async () =>
    assert.equal((await lookOf({ [name]: source }))[aspect], wanted));
}

for (const [data, reason] of [
  [{ 'osp-value': '${p} + ${t}' }, /the path of one data node/],
  [{ 'osp-value': 'p', 'osp-text': '${t}' }, /both this binding and osp-text/],
  [{ 'osp-fill-bar': '1', 'osp-fill-level': '2' }, /both this binding and osp-fill-level/],
] as const) {
  test(`${JSON.stringify(data)} is marked as an error`, async () =>
    assert.match((await lookOf(data)).qualityProblems?.[0].reason ?? '', reason));
}
