// `npm run arm`: the tarball on Node.js 22 for arm64, emulated by QEMU. It is too slow to be a part of `npm test`.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { after, before, test } from 'node:test';
import { ARM64_LIBRARIES, CHROMIUM, installLine, provideTools, QEMU_ARM64, SOCAT } from '../../scripts/system-packages';
import { launchBrowser } from '../support/browser';
import { checkDemoPage, startExample } from '../support/examples';
import { checkBackup, checkSerialPort, versionIn } from '../support/installed';
import { NodeRed } from '../support/node-red';
import { install, Snapshot } from '../support/npm';
import { installNode } from '../support/other-node';
import { emulatedNode } from './emulated-node';

const NODE_MAJOR = 22;

const missing = provideTools([QEMU_ARM64, ARM64_LIBRARIES, CHROMIUM, SOCAT]);
if (missing.length > 0) throw new Error(`system packages are missing. To get them: sudo ${installLine(missing)}`);

const snapshot = new Snapshot();
const [native, emulated] = ['native', 'emulated'].map((name) => path.join(snapshot.folder, name));
const options = { bare: true, command: [path.join(emulated, 'node')], deadline: 300_000 };
const red = new NodeRed(options);
before(async () => {
  const [tarball] = await Promise.all([
    snapshot.pack(),
    installNode(native, NODE_MAJOR),
    emulatedNode(emulated, NODE_MAJOR),
  ]);
  // npm picks versions by the Node.js that runs it. Install scripts would build for this machine's processor.
  const specs = ['--cpu=arm64', '--ignore-scripts', tarball.file];
  await install(red.userDir, specs, [native]);
  await red.launch();
});
after(() => red.stop().then(() => snapshot.remove()));

/** QEMU maps each library that the emulated program loads into its own process. */
function assertLoaded(binary: RegExp) {
  assert.match(readFileSync(`/proc/${red.pid}/maps`, 'utf8'), binary);
}

test(`Node-RED starts on Node.js ${NODE_MAJOR} for arm64`, (t) => {
  for (const line of red.logLines(/(Node-RED|Node\.js) +version/)) t.diagnostic(line);
  t.diagnostic(['better-sqlite3', 'serialport'].map((name) => `${name} ${versionIn(red.userDir, name)}`).join(', '));
  assert.match(red.log, new RegExp(`Node\\.js +version: v${NODE_MAJOR}\\.[^]*Linux .* arm64 LE`));
});

test('the demo serves its live page', async (t) => {
  const flows = await startExample(red, 'demo.json');
  // Under emulation, OPC UA can take longer to start than the check of the page waits.
  const { id } = flows.find(({ type }) => type === 'nodespace-opcua-subscribe');
  await red.until(() => red.status(id).fill === 'green', 'the OPC UA subscription');
  const browser = await launchBrowser();
  t.after(() => browser.close());
  await checkDemoPage(browser, red);
  // The simulator shares the emulated process, so on a busy machine requests and writes are late. Nothing else may be amiss.
  assert.deepEqual(red.logLines(/\[(warn|error)\](?!.*(no answer within|a write has taken more than))/), []);
});

test('a drive is read through a serial port', async (t) => {
  await checkSerialPort(t, red);
  assertLoaded(/bindings-cpp\/prebuilds\/linux-arm64\//);
});

test('history, a retained value and an alarm are stored, backed up and restored', (t) =>
  checkBackup(t, red, options, [emulated]));
