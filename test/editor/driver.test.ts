import assert from 'node:assert/strict';
import { after, before, test } from 'node:test';
import { Editor, launchBrowser } from '../support/browser';
import { SPACE, valuesOf } from '../support/flows';
import { NodeRed } from '../support/node-red';
import { copyDriver, Scale, scaleAt } from '../support/scale';

const red = new NodeRed();
let browser;
before(async () => {
  copyDriver(red.userDir);
  [browser] = await Promise.all([launchBrowser(), red.launch()]);
});
after(() => Promise.all([browser?.close(), red.stop()]));

async function editorFor(t, nodes) {
  await red.deploy(nodes);
  const editor = await Editor.open(browser, red);
  t.after(async () => {
    await editor.page.close();
    assert.deepEqual(editor.errors, []);
  });
  return editor;
}

test("a driver's node is in the palette, and a new one has the driver's defaults", async (t) => {
  const editor = await editorFor(t, [SPACE]);
  const { page } = editor;
  const entry = page.locator('.red-ui-palette-node[data-palette-type="acme-scale"]');
  assert.equal((await entry.innerText()).trim(), 'Acme scale');
  await editor.edit(await editor.addFromPalette('acme-scale'));
  assert.equal(await editor.field('host').inputValue(), '127.0.0.1');
  assert.equal(await editor.field('port').inputValue(), '4001');
  await editor.screenshot('driver-new');
});

test("its panel has the driver's fields and live values, and what is saved is deployed", async (t) => {
  const [first, second] = await Promise.all([Scale.start(t), Scale.start(t)]);
  second.registers.WEIGHT = 77;
  const node = scaleAt(first.port, ['WEIGHT', 'TARE', 'MISSING'], { prefix: 'scale', to: ['values'] });
  const editor = await editorFor(t, [SPACE, node]);
  const { panel } = editor;
  await editor.edit('scale');
  assert.equal(await panel.getByLabel('Port', { exact: true }).inputValue(), String(first.port));
  await panel.getByText('12.5').waitFor();
  first.registers.WEIGHT = 13.75;
  await panel.getByText('13.75').waitFor();
  await editor.screenshot('driver-panel');

  await editor.field('port').fill('70000');
  await panel.getByText('65535').waitFor();
  await editor.field('port').fill(String(second.port));
  await editor.close();
  await editor.deploy();
  const stored = await editor.deployed('scale');
  assert.deepEqual([Number(stored.port), stored.space, stored.dataNodes], [second.port, 'space', node.dataNodes]);
  await red.until(() => valuesOf(red.messages('values')).includes('scale.weight=77'));
});
