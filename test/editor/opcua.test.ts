import assert from 'node:assert/strict';
import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { after, before, test } from 'node:test';
import { OpcUaAlarmPeer } from '../../scripts/opcua-alarm-peer';
import { OpcUaPeer } from '../../scripts/opcua-peer';
import { Editor, launchBrowser } from '../support/browser';
import { SPACE } from '../support/flows';
import { NodeRed } from '../support/node-red';
import { endpointAt, id, on, reaches, reader, statsOf } from '../support/opcua';

let red: NodeRed;
let peer: OpcUaPeer;
let browser;
before(
  async () =>
    ([red, peer, browser] = await Promise.all([NodeRed.start(), OpcUaPeer.start({ wide: 1200 }), launchBrowser()])),
);
after(() => Promise.all([browser.close(), red.stop(), peer.stop()]));

async function editorFor(t, nodes) {
  await red.deploy([SPACE, ...nodes]);
  const editor = await Editor.open(browser, red);
  t.after(async () => {
    await editor.page.close();
    assert.deepEqual(editor.errors, []);
  });
  return editor;
}

const shows = (locator, text) => locator.getByText(text).first().waitFor();
const click = (locator, name) => locator.getByRole('button', { name }).click();

test("the panel shows an unknown server's fingerprint, trusts it with one click, and gives out our certificate", async (t) => {
  const editor = await editorFor(t, [
    endpointAt(peer.url, { securityMode: 'SignAndEncrypt' }),
    reader([{ Name: 'serial', Address: id('Serial') }]),
  ]);
  const { panel, page } = editor;
  const server = new X509Certificate(Buffer.from((await statsOf(peer)).certificate, 'base64'));
  await reaches(red, 'read-out', 'serial', { state: 'BadNotActive' });
  await editor.edit('ua');
  await click(panel, 'Test connection');
  await shows(panel, server.fingerprint256);
  await click(panel, 'Trust this certificate');
  await shows(panel, 'Connected to Test server. Security: SignAndEncrypt');
  await reaches(red, 'read-out', 'serial', { state: 'Good' });
  const download = page.waitForEvent('download');
  await click(panel, 'Download own certificate');
  assert.equal(new X509Certificate(readFileSync(await (await download).path())).subject, 'CN=nodespace');
  await editor.field('username').fill('anna');
  await editor.field('password').fill('wrong');
  await click(panel, 'Test connection');
  await shows(panel, 'wrong user name or password');
});

test('ticked variables and whole folders are added to the table, once each, and read after the deploy', async (t) => {
  const credentials = { username: 'anna', password: 'secret' };
  const editor = await editorFor(t, [
    endpointAt(peer.url, { credentials }),
    reader([{ Name: 'Line.Oven.Count', Address: { ns: 2, i: 1001 } }], { interval: 1000 }),
  ]);
  const { panel } = editor;
  await editor.edit('read');
  await click(panel, 'Browse server');
  await click(panel, 'Open Line');
  await panel.getByRole('checkbox', { name: 'Speed 1.5/m' }).check();
  await click(panel, 'Add ticked');
  await shows(panel, 'Added 1 row.');
  for (const name of ['Line', 'Many']) await panel.getByRole('checkbox', { name }).check();
  await click(panel, 'Add ticked');
  await shows(panel, 'Added 1203 rows.');
  await editor.close();
  await editor.deploy();
  for (const [topic, payload] of Object.entries({
    'Line.Speed 1_5/m': 3,
    'Line.Oven.Count': 1,
    'Line.Oven.Count_2': 0,
    'Many.c1199': 1199,
  }))
    await reaches(red, 'read-out', topic, { payload, state: 'Good' });
  assert.deepEqual((await editor.deployed('read')).dataNodes[1], { Name: 'Line.Speed 1_5/m', Address: id('a;s=b') });
});

test('a method is picked from the tree, and a node id that is an object survives the panel', async (t) => {
  const editor = await editorFor(t, [
    endpointAt(peer.url),
    on('method', 'call', { interval: 0, arguments: [7, 2] }),
    on('write', 'write', { nodeId: { ns: 2, s: 'Count' } }),
  ]);
  const { panel } = editor;
  await editor.edit('write');
  await editor.close();
  await editor.edit('call');
  await editor.field('interval').fill('100');
  await shows(panel, 'an interval or a path needs a method');
  await click(panel, 'Browse server');
  await click(panel, 'Open Line');
  await click(panel, 'Open Oven');
  await panel.getByRole('radio', { name: 'Divide' }).check();
  await editor.close();
  await editor.deploy();
  assert.deepEqual((await red.received('call-out'))[0].payload, { Quotient: 3, Rest: 1 });
  assert.equal((await editor.deployed('write')).nodeId, '{"ns":2,"s":"Count"}');
});

test("the alarm node's panel finds the server's notifiers, and takes the one that is chosen", async (t) => {
  const line = new OpcUaAlarmPeer({ count: 1 });
  t.after(() => line.stop());
  const editor = await editorFor(t, [endpointAt(await line.ask('url')), on('alarms', 'plc')]);
  await editor.edit('plc');
  await click(editor.panel, 'Find notifiers');
  assert.equal(await editor.panel.getByRole('radio', { name: 'Server' }).isChecked(), true);
  await editor.panel.getByRole('radio', { name: 'Line' }).check();
  await editor.screenshot('opcua-alarms-panel');
  assert.equal(await editor.field('notifier').inputValue(), id('Line'));
});

test("a row's index range is checked as it is typed, and applies after the deploy", async (t) => {
  const editor = await editorFor(t, [
    endpointAt(peer.url),
    reader([{ Name: 'part', Address: id('Floats'), IndexRange: 0 }]),
  ]);
  const { panel } = editor;
  await editor.edit('read');
  await panel.locator('[data-cell=Name]').click();
  await panel.locator('[data-cell=IndexRange]').fill('1-2');
  await shows(panel, 'is not an index range');
  await panel.locator('[data-cell=IndexRange]').fill('1');
  await editor.close();
  await editor.deploy();
  await red.until(() => red.messages('read-out').some(({ payload }) => String(payload) === '2'));
});
