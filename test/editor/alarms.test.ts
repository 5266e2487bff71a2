import assert from 'node:assert/strict';
import { after, before, test } from 'node:test';
import { ask, asked } from '../support/ask';
import { Editor, launchBrowser } from '../support/browser';
import { SPACE } from '../support/flows';
import { NodeRed } from '../support/node-red';

let red: NodeRed;
let browser;
before(async () => ([red, browser] = await Promise.all([NodeRed.start(), launchBrowser()])));
after(() => Promise.all([browser.close(), red.stop()]));

test('the sidebar lists alarms and acknowledges them, and the panel sets up a pool and a history', async () => {
  await red.deploy([{ ...SPACE, dataNodes: [{ Name: 'n' }] }, asked('alarm', 'alarm')]);
  await ask(red, 'alarm', { action: 'raise', payload: { id: 'a', message: '<b>Door</b> open', severity: 100 } });
  await ask(red, 'alarm', { action: 'raise', payload: { id: 'b', message: 'Fire', severity: 1000 } });
  const editor = await Editor.open(browser, red);
  const { page, panel } = editor;
  await page.evaluate(`RED.sidebar.show('nodespace')`);
  await page.getByRole('button', { name: 'Alarms (2)' }).click();
  const texts = async () => (await page.locator('.nodespace-alarm-text').allInnerTexts()).join();
  await red.until(async () => (await texts()) === 'Fire,<b>Door</b> open');
  await page.getByRole('button', { name: 'Acknowledge' }).first().click();
  await page.getByText('active, acknowledged by editor').waitFor();
  assert.equal(await texts(), '<b>Door</b> open,Fire');
  await page.getByText(/^The storage file uses [\d.]+ of 256 MB\./).waitFor();

  await editor.edit('space');
  await panel.locator('[data-cell=Name]').click();
  await panel.getByLabel('History: retention').fill('24');
  await panel.getByLabel('Retain', { exact: true }).check();
  await panel.getByRole('button', { name: 'Add alarm pool' }).click();
  await page.keyboard.type('log');
  await panel.getByLabel('Needs acknowledgement').uncheck();
  await editor.close();
  await editor.deploy();
  const { pools, dataNodes } = await editor.deployed('space');
  assert.deepEqual(pools, [{ Name: 'log', NeedsAcknowledgement: false }]);
  assert.deepEqual([dataNodes[0].HistoryMode, dataNodes[0].Retain], [{ Retention: 24 }, true]);
  assert.deepEqual(editor.errors, []);
});

test('a fault of the storage is shown in the editor', async () => {
  red.writeFile('blocked', '');
  await red.deploy([{ ...SPACE, storageFile: 'blocked/space.db' }, asked('alarm', 'alarm')]);
  await ask(red, 'alarm', { action: 'raise', payload: 'x' });
  await red.statusMatching('alarm', /not storing/);
  const { page } = await Editor.open(browser, red);
  await page.getByText('nodespace cannot store history and alarms').waitFor();
  await page.evaluate(`RED.sidebar.show('nodespace')`);
  await page.locator('.nodespace-sidebar').getByText('Not storing: ').waitFor();
});
