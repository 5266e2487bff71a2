import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { test } from 'node:test';
import { freePort } from '../scripts/ports';
import { fromRoot, nodeNames, ROOT, typeOfNode } from '../scripts/project';
import { until } from '../scripts/wait';
import { EXAMPLES } from './support/examples';

const readJson = (...parts) => JSON.parse(readFileSync(fromRoot(...parts), 'utf8'));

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

test('the manifest has what the flow library asks for, and names the versions that the code is written for', () => {
  const { keywords, engines, 'node-red': nodeRed } = readJson('package.json');
  assert.ok(keywords.includes('node-red'));
  const minor = (version) => /\d+\.\d+/.exec(version)?.[0];
  assert.equal(minor(nodeRed.version), minor(readJson('node_modules/node-red/package.json').version));
  assert.equal(
    parseInt(minor(engines.node) ?? ''),
    parseInt(readJson('node_modules/@types/node/package.json').version),
  );
});

test("registering the types does not load the nodes' code, and that code loads no library", () => {
  const script = `const files = () => console.log(Object.keys(require.cache).length);
    const anything = new Proxy({}, { get: () => () => {} });
    require('./dist/nodespace.js')({ events: anything, nodes: anything, httpAdmin: anything, httpNode: anything });
    files();
    require('./dist/nodes.js');
    files();`;
  const printed = execFileSync(process.execPath, ['-e', script], { cwd: ROOT, env: { NO_COLOR: '1' } });
  assert.equal(printed.toString(), '1\n2\n');
});

test('the start script prints the URL of a Node-RED in which the demo runs, and opens the plant', async (t) => {
  const folder = mkdtempSync(path.join(tmpdir(), 'nodespace-demo-'));
  const [BROWSER, opened] = ['browser', 'opened'].map((name) => path.join(folder, name));
  writeFileSync(BROWSER, `#!/bin/sh\nprintf %s "$1" > '${opened}'\n`, { mode: 0o755 });
  writeFileSync(opened, '');
  const child = spawn(process.execPath, ['--import=tsx', 'scripts/start.ts'], {
    cwd: ROOT,
    env: { ...process.env, BROWSER, NODESPACE_DEMO_DIR: folder, PORT: String(await freePort()) },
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
  assert.equal(await until(() => readFileSync(opened, 'utf8')), `${url}nodespace/view/plant`);
  assert.doesNotMatch(output, /\[error\]/);
});
