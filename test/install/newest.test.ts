// The tarball on the newest that a user may have. No lock file applies, so a new release of a dependency is tried here first.
import assert from 'node:assert/strict';
import path from 'node:path';
import { after, before, test } from 'node:test';
import { nodeNames, typeOfNode } from '../../scripts/project';
import { Editor, launchBrowser } from '../support/browser';
import { tryExample } from '../support/example-import';
import { EXAMPLES, runDemo } from '../support/examples';
import {
  checkBackup,
  checkEncryptedOpcUa,
  checkOpcUaStructure,
  checkProtocols,
  checkSerialPort,
  versionIn,
} from '../support/installed';
import { Site } from '../support/mirror';
import { Mosquitto } from '../support/mosquitto';
import { NodeRed } from '../support/node-red';
import { install, run, Snapshot } from '../support/npm';
import { installNode } from '../support/other-node';

const snapshot = new Snapshot();
const [engine, tools] = ['engine', 'tools'].map((name) => path.join(snapshot.folder, name));
const bins = [engine, path.join(tools, 'node_modules/.bin')];
const options = {
  bare: true,
  command: [path.join(engine, 'node')],
  nodeRed: path.join(tools, 'node_modules/node-red/red.js'),
};
const red = new NodeRed(options);
let browser;
before(async () => {
  await installNode(engine, 24);
  const [tarball] = await Promise.all([snapshot.pack(), install(tools, ['node-red@5', 'npm@12'], bins)]);
  await install(red.userDir, [tarball.file], bins);
  // Node-RED 5 throws if its first tip is due before its sidebar exists, as on a busy machine.
  red.writeFile('.config.users.json', JSON.stringify({ _: { editor: { view: { 'view-show-tips': false } } } }));
  [browser] = await Promise.all([launchBrowser(), red.launch()]);
});
after(() => Promise.all([browser?.close(), red.stop()]).then(() => snapshot.remove()));

test('it is installed by npm 12, which runs no install scripts, for Node.js 24 and Node-RED 5', async (t) => {
  t.diagnostic(['better-sqlite3', 'node-opcua'].map((name) => `${name} ${versionIn(red.userDir, name)}`).join(', '));
  assert.match(await run(red.userDir, ['npm', '--version'], bins), /^12\./);
  assert.match(red.log, /Node-RED version: v5\.[^]*Node\.js +version: v24\./);
});

test('every example is imported and runs', async (t) => {
  const broker = await Mosquitto.start();
  const [editor, box] = await Promise.all([Editor.open(browser, red), Site.runningBox(broker.port)]);
  t.after(() => Promise.all([editor.page.close(), box.red.stop(), broker.stop()]));
  assert.equal(await editor.page.locator('.red-ui-sidebar-info.show-tips').count(), 0);
  for (const name of EXAMPLES) await t.test(name, () => tryExample(editor, red, name, broker.port));
});

test('every panel and the sidebar open without an error', async () => {
  const nodes = nodeNames().map((name) => ({ id: name, type: typeOfNode(name), d: name !== 'space' }));
  await red.deploy(nodes.map((node) => ({ ...node, dataNodes: [{ Name: 'level', Value: 5 }] })));
  const editor = await Editor.open(browser, red);
  await editor.page.evaluate(`RED.sidebar.show('nodespace')`);
  await editor.page.waitForSelector('[data-path="level"]');
  for (const { id } of nodes) {
    await editor.edit(id);
    assert.ok(await editor.panel.evaluate((panel) => panel.scrollWidth <= panel.clientWidth + 1), id);
    await editor.screenshot(`panel-${id}`);
    await editor.close();
  }
  await editor.page.close();
  assert.deepEqual(editor.errors, []);
});

test('the demo serves its live page', () => runDemo(browser, red));
test('every protocol and the script sandbox give values', (t) => checkProtocols(t, red, options));
test('a drive is read through a serial port', (t) => checkSerialPort(t, red));
test('OPC UA connects with encryption and a password', () => checkEncryptedOpcUa(red));
test('an OPC UA structure is decoded', (t) => checkOpcUaStructure(t, red));
test('a backup of the running box restores on another', (t) => checkBackup(t, red, options, bins));
