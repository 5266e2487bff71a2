import assert from 'node:assert/strict';
import { test } from 'node:test';
import { CappedNodeRed } from '../support/capped';
import { box, drawing, model } from '../support/drawings';
import { ours } from '../support/flows';
import { Visitor } from '../support/schematic';

const red = CappedNodeRed.forFile();

async function show(content, settings = {}) {
  red.writeFile('plant.drawio', content);
  await red.run(ours('schematic', 'plant', { file: 'plant.drawio', anonymous: 'operator', ...settings }));
}
const visit = async () => {
  await red.statusMatching('plant', /viewer/);
  return Visitor.open(`${red.url}/nodespace/view/plant`);
};

test('20,000 cells with bindings are served, and one more is refused', async () => {
  const cells = (count) =>
    model(Array.from({ length: count - 1 }, (_, at) => box(`c${at}`, { 'osp-text': `${at} + 1` })));
  await show(cells(20_000));
  const page = await visit();
  await red.until(() => page.looks.get(19_998)?.text === '19999');
  await show(cells(20_001));
  await red.refusal(/more than 20000 cells/);
});

test('200,000 tags are read, and more are refused, as is a file of more than 16 MB', async () => {
  await show(model('<a/>'.repeat(199_990)));
  await visit();
  await show(model('<a/>'.repeat(200_000)));
  await red.refusal(/more than 200000 XML tags/);
  await show(' '.repeat(16 * 2 ** 20 + 1));
  await red.refusal(/larger than 16 MB/);
});

test('a folder of more than 1,000 files is refused', async () => {
  for (let count = 0; count <= 1000; count++) red.writeFile(`shapes/${count}.txt`, '');
  await show(drawing(box('a')), { libraries: 'shapes' });
  await red.refusal(/more than 1000 files/);
});

test('scripts, menus, texts and interactions are bounded', async () => {
  const click = (source) => ({ 'osp-input-onclick': source });
  await show(
    drawing(
      box('long', click('1;'.repeat(50_001))),
      box('menu', { 'osp-menu': JSON.stringify(Array(101).fill({ label: 'a' })) }),
      box('writes', click("osp.send(Array(101).fill({id: 'a', content: 1}))")),
      box('calls', click("for (let count = 0; count <= 100; count++) osp.moveTo('calls')")),
      box('text', { 'osp-text': "'x'.repeat(2001)" }),
    ),
  );
  const page = await visit();
  assert.match((await page.gesture('long')).error, /longer than 100000 characters/);
  assert.match((await page.gesture('menu', 'clickMenu', 0)).error, /at most 100 items/);
  assert.match((await page.gesture('writes')).error, /at most 100 values/);
  assert.match((await page.gesture('calls')).error, /at most 100 calls/);
  await red.until(() => page.look('text').text === `${'x'.repeat(1999)}…`);
  const answers = await Promise.all(Array.from({ length: 120 }, () => page.call('alarms', {})));
  assert.ok(answers.some(({ error }) => /too many requests/.test(error)));
});

test("a shape folder's pictures are put in up to 32 MB, and the rest is named", async () => {
  // A picture counts as text, which is a third longer.
  for (const name of ['a', 'b', 'c', 'd']) red.writeFile(`pictures/${name}.png`, 'x'.repeat(6 * 2 ** 20));
  red.writeFile('pictures/over.png', 'x');
  const cells = ['a', 'b', 'c', 'd', 'over'].map((name) => box(name, {}, { style: `shape=image;image=${name}.png` }));
  await show(drawing(...cells), { libraries: 'pictures' });
  await red.until(() => red.logLines(/cannot be drawn: over.png$/).length > 0);
  const { pages } = await (await fetch(`${red.url}/nodespace/view/plant?drawing`)).json();
  const shown = pages[0].cells.filter(({ style }) => style.includes('data:image/png'));
  assert.deepEqual(
    shown.map(({ id }) => id),
    ['a', 'b', 'c', 'd'],
  );
});

test('a page that stays silent is disconnected, and one that answers is not', async () => {
  await show(drawing(box('a')));
  const [answering, silent] = [await visit(), await visit()];
  silent.answersBeats = false;
  const beats = () => answering.heard.filter(({ type }) => type === 'beat').length;
  const before = beats();
  await red.until(() => !silent.isOpen);
  assert.ok(beats() - before >= 29);
  assert.ok(answering.isOpen);
});
