import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { test } from 'node:test';
import { Editor, launchBrowser } from '../support/browser';
import { box, drawing } from '../support/drawings';
import { NodeRed } from '../support/node-red';
import { plantFlow, Visitor } from '../support/schematic';

test('a drawing is uploaded, its faults are listed, and its page is served after the deploy', async (t) => {
  const [red, browser] = await Promise.all([NodeRed.start(), launchBrowser()]);
  t.after(() => Promise.all([red.stop(), browser.close()]));
  await red.deploy(plantFlow({ file: 'none.drawio' }, [{ Name: 'root.a', Value: 42 }]));
  const editor = await Editor.open(browser, red);
  await editor.edit('plant');
  const { panel } = editor;
  await panel.getByText(/none.drawio: there is no such file/).waitFor();
  // More than Node-RED takes in one request.
  const picture = box(
    'photo',
    {},
    { style: `shape=image;image=data:image/png,${randomBytes(5e6).toString('base64')}` },
  );
  const cells = [
    box('good', { 'osp-text': '${root.a}' }),
    box('typo', { 'osp-text': '${root.b}', 'osp-blink': '1 +' }, { label: '<b>Pump</b>' }),
  ];
  await editor.upload(
    'Upload',
    'Hall 1.drawio',
    drawing(picture, cells, box('odd', {}, { style: 'shape=acme.press;textShadow=1' })),
  );
  await panel.getByText('3 bindings').waitFor();
  const rows = await panel.locator('.nodespace-binding-rows > div').allInnerTexts();
  assert.deepEqual(
    rows.map((row) => row.replace(/\s+/g, ' ').trim()),
    [
      'Main Pump (typo) osp-text Unknown paths: root.b',
      'Main Pump (typo) osp-blink line 1: Unexpected token',
      'Main good (good) osp-text 42',
    ],
  );
  await panel.getByText(/cannot be drawn.*acme.press/).waitFor();
  await panel.getByText('Styles that this viewer does not draw: textShadow (odd)').waitFor();
  await editor.field('slug').fill('hall');
  await editor.field('anonymous').selectOption('viewer');
  const url = await panel.locator('.nodespace-page-link a').getAttribute('href');
  await editor.close();
  await editor.deploy();
  const { file, userIds } = await editor.deployed('plant');
  assert.deepEqual([file, userIds], ['nodespace/drawings/Hall 1.drawio', ['user-anna', 'user-vic']]);
  await red.statusMatching('plant', /3 problems/);
  const page = await Visitor.open(url);
  await red.until(() => page.look('good').text === '42');
  assert.deepEqual(editor.errors, []);
});
