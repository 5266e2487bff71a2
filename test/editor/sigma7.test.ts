import assert from 'node:assert/strict';
import { after, before, test } from 'node:test';
import { freePort } from '../../scripts/ports';
import { Editor, launchBrowser } from '../support/browser';
import { NodeRed } from '../support/node-red';
import { linkTo } from '../support/sigma7-flows';

let red: NodeRed;
let browser;
before(async () => ([red, browser] = await Promise.all([NodeRed.start(), launchBrowser()])));
after(() => Promise.all([browser.close(), red.stop()]));

test('the runtime lists its serial ports', async () => {
  const { result, error } = await red.call('sigma7-ports');
  assert.equal(error, undefined);
  assert.ok(Array.isArray(result) && result.every(({ path }) => typeof path === 'string'));
});

test('the panels offer the ports, mark MEMOBUS, and show only what the route needs', async () => {
  await red.deploy([linkTo({ port: await freePort() }), { id: 'axis', type: 'nodespace-sigma7-alarms' }]);
  const editor = await Editor.open(browser, red);
  const { panel } = editor;
  const path = '/dev/serial/by-id/usb-Example_RS422_0001-if00-port0';
  await editor.page.route('**/serial-ports', (route) =>
    route.fulfill({ json: { result: [{ path, description: '/dev/ttyUSB0 <Example>' }] } }),
  );
  const shown = (...names) => Promise.all(names.map((name) => editor.field(name).isVisible()));

  await editor.edit('link');
  await editor.field('protocol').selectOption('memobus');
  await panel.getByText('MEMOBUS is experimental. It has not been tried on a real drive').waitFor();
  await editor.field('transport').selectOption('serial');
  await panel.getByText('a serial link needs a device').waitFor();
  await panel.getByLabel('1 serial port found').selectOption(path);
  assert.equal(await editor.field('device').inputValue(), path);
  assert.deepEqual(await shown('baudRate', 'host'), [true, false]);
  await editor.field('transport').selectOption('tcp');
  assert.deepEqual(await shown('device', 'baudRate', 'host'), [false, false, true]);
  await editor.close('cancel');

  await editor.edit('axis');
  assert.deepEqual(await shown('station', 'payloads', 'interval'), [false, true, true]);
  await editor.field('payloads').selectOption('codes');
  assert.deepEqual(await shown('interval'), [false]);
  await editor.field('link').selectOption('link');
  assert.deepEqual(await shown('station', 'payloads', 'interval'), [true, false, true]);
  await editor.field('station').fill('0');
  await panel.getByText('not a whole number from 1 to 247').waitFor();
  assert.deepEqual(editor.errors, []);
});
