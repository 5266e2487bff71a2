import assert from 'node:assert/strict';
import { test } from 'node:test';
import { ask, asked } from '../support/ask';
import { CappedNodeRed } from '../support/capped';
import { SPACE } from '../support/flows';

const red = CappedNodeRed.forFile();
const MB = 2 ** 20;
const rows = (count, row) => Array.from({ length: count }, (_, index) => row(index + 1));
const csv = (count) => `Name,DataType,Value\n${rows(count, (n) => `n${n},Int32,${n}\n`).join('')}`;
const json = (count) => JSON.stringify(rows(count, (n) => ({ Name: `n${n}`, DataType: 'Int32', Value: n })));
/** As many pieces as fit in a file. */
const filled = (start, piece, end = '') => start + piece.repeat((16 * MB - 100) / piece.length) + end;

let files = 0;
async function load(content) {
  const file = `table-${++files}`;
  red.writeFile(file, content);
  await red.run({ ...SPACE, file }, asked('get', 'get'));
}
const valueAt = async (topic) => (await ask(red, 'get', { topic })).payload;

async function refused(content, cause) {
  await load(content);
  // No Catch node sees the errors of a config node.
  await red.until(() => cause.test(red.log), String(cause));
  await red.refuses('get', () => ({ topic: 'n1' }), /no data node/);
}

test('the size of a file', async () => {
  const ofSize = (size) => `${json(1)}//`.padEnd(size, 'x');
  await load(ofSize(16 * MB));
  assert.equal(await valueAt('n1'), 1);
  await refused(ofSize(16 * MB + 1), /larger than 16 MB/);
});

for (const [format, table] of Object.entries({ csv, json })) {
  test(`the rows of a table in ${format}`, async () => {
    await load(table(100_000));
    assert.equal(await valueAt('n100000'), 100_000);
    await refused(table(100_001), /more than 100000 rows/);
  });
}

const DENSE: [string, () => string | Buffer, RegExp][] = [
  ['short rows', () => `Name\n${'a\n'.repeat(999_999)}`, /more than 100000 rows/],
  ['empty cells', () => filled('Name,Value\na', ',', 'b'), /more than 2000000 cells/],
  ['headings', () => filled('Name', ',a'), /more than 1000 columns/],
  ['blank lines', () => filled('Name\n', '\r', 'a'), /more than 1000000 lines/],
  ['Windows-1252', () => Buffer.from(filled('Text\n', 'Tür zu, schön \x80 a\n'), 'latin1'), /no header row/],
  ['empty objects', () => filled('[', '{},', ']'), /more than 500000 objects and lists/],
  ['numbers', () => filled('{"a":[', '1,', ']}'), /more than 1000000 values/],
  ['blanks', () => filled('{', ' ', '}'), /more than 1000000 blanks/],
  ['escapes', () => filled('{"a":"', '\\n', '"}'), /more than 1000000 escapes/],
  ['brackets', () => filled('{"a":', '['), /nested too deeply/],
  ['stray signs', () => filled('{', '?:'), /not valid JSON/],
];
for (const [what, content, cause] of DENSE)
  test(`a file that is within its size, but full of ${what}`, () => refused(content(), cause));

test('groups in groups, and the fields of an object', async () => {
  const nested = (depth) =>
    depth ? { Groups: [{ Name: 'g', ...nested(depth - 1) }] } : { DataNodes: JSON.parse(json(1)) };
  await load(JSON.stringify(nested(32)));
  assert.equal(await valueAt(`${'g.'.repeat(32)}n1`), 1);
  await refused(JSON.stringify(nested(33)), /deeper than 32 levels/);
  await refused(JSON.stringify([Object.fromEntries(rows(1001, (n) => [`f${n}`, n]))]), /more than 1000 fields/);
});
