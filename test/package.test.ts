import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { test } from 'node:test';
import { freePort } from '../scripts/ports';
import { fromRoot, nodeNames, ROOT, typeOfNode } from '../scripts/project';
import { NodeRed } from './support/node-red';
import { until } from '../scripts/wait';

const readJson = (...parts) => JSON.parse(readFileSync(fromRoot(...parts), 'utf8'));
const EXAMPLES = readdirSync(fromRoot('examples')).filter((name) => name.endsWith('.json'));

test('every node has an example, and German texts for all its English ones', () => {
  const used = new Set(EXAMPLES.flatMap((name) => readJson('examples', name).map(({ type }) => type)));
  assert.deepEqual(
    nodeNames()
      .map(typeOfNode)
      .filter((type) => !used.has(type)),
    [],
  );
  const keys = (value, prefix = '') =>
    typeof value === 'string'
      ? [prefix]
      : Object.entries(value).flatMap(([key, inner]) => keys(inner, `${prefix}.${key}`));
  assert.deepEqual(
    keys(readJson('dist/locales/de/nodespace.json')),
    keys(readJson('dist/locales/en-US/nodespace.json')),
  );
});

test('loading the package loads no library', () => {
  const script = `require('./dist/nodespace.js'); console.log(Object.keys(require.cache).length)`;
  assert.equal(execFileSync(process.execPath, ['-e', script], { cwd: ROOT, env: { NO_COLOR: '1' } }).toString(), '1\n');
});

test('every example gives output at each of its Debug nodes, without an error', async (t) => {
  const red = await NodeRed.start();
  t.after(() => red.stop());
  for (const name of EXAMPLES) {
    // The examples' fixed ports may be taken on this machine.
    let text = readFileSync(fromRoot('examples', name), 'utf8');
    for (const [, port] of text.matchAll(/"\w+Port": (\d+)/g))
      text = text.replace(new RegExp(`(?<=[: ])${port}\\b`, 'g'), String(await freePort()));
    const flows = JSON.parse(text);
    await red.deploy([]);
    await red.deployFlows(flows.map((node) => (node.type === 'debug' ? { ...node, type: 'probe' } : node)));
    for (const { id } of flows.filter(({ type }) => type === 'debug')) await red.received(id);
    assert.deepEqual(red.logLines(/\[(warn|error)\]/), [], name);
  }
});

test('the start script prints the URL of a Node-RED in which the demo runs', async (t) => {
  const folder = mkdtempSync(path.join(tmpdir(), 'nodespace-demo-'));
  const child = spawn(process.execPath, ['--import=tsx', 'scripts/start.ts'], {
    cwd: ROOT,
    env: { ...process.env, NODESPACE_DEMO_DIR: folder, PORT: String(await freePort()) },
  });
  t.after(async () => {
    if (child.kill()) await once(child, 'exit');
    rmSync(folder, { recursive: true });
  });
  let output = '';
  child.stdout.on('data', (chunk) => (output += chunk));
  const url = await until(() => /flows: +(http:\/\/127\.0\.0\.1:\d+\/)/.exec(output)?.[1]);
  const tree = async () =>
    (
      await fetch(`${url}nodespace/api/tree`, {
        method: 'POST',
        headers: { 'Content-Type': 'application/json' },
        body: '{"search":"recipe"}',
      })
    ).text();
  await until(async () => (await tree()).includes('Baguette'));
  assert.doesNotMatch(output, /\[error\]/);
});
