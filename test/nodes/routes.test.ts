import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { after, before, test } from 'node:test';
import { fromRoot } from '../../scripts/project';
import { NodeRed } from '../support/node-red';

let red: NodeRed;
before(
  async () =>
    (red = await NodeRed.start({ adminAuth: { type: 'credentials', users: [], default: { permissions: 'read' } } })),
);
after(() => red.stop());

test('a user who may only read sees the space, but can neither read files nor open connections', async () => {
  const statuses = {};
  for (const route of [
    'tree',
    'complete',
    'table-file',
    's7-alarms-preview',
    's7-test',
    'alarm-action',
    'schematic-preview',
    'schematic-upload',
  ])
    statuses[route] = (await red.post(`nodespace/api/${route}`, {})).status;
  assert.deepEqual(statuses, {
    tree: 200,
    complete: 200,
    'table-file': 401,
    's7-alarms-preview': 401,
    's7-test': 401,
    'alarm-action': 401,
    'schematic-preview': 401,
    'schematic-upload': 401,
  });
});

test('a user who may acknowledge can do nothing that needs the right to deploy', async (t) => {
  const permissions = ['read', 'nodespace.write'];
  const other = await NodeRed.start({ adminAuth: { type: 'credentials', users: [], default: { permissions } } });
  t.after(() => other.stop());
  const bundle = readFileSync(fromRoot('dist/nodes.js'), 'utf8');
  const routes = [...bundle.matchAll(/(?:\.route\(\s*|addTableFileRoute\(\w+, )"([\w-]+)"/g)].map(([, name]) => name);
  const open: string[] = [];
  for (const route of routes) if ((await other.post(`nodespace/api/${route}`, {})).status !== 401) open.push(route);
  assert.ok(routes.includes('table-file') && routes.includes('ssh-test'));
  assert.deepEqual(open.sort(), ['alarm-action', 'complete', 'schematic-root', 'tree', 'values', 'webhook-root']);
});

test('a malformed call gets an error as its answer', async () => {
  assert.match((await red.call('tree', { open: 5 })).error, /5 is not a list/);
});
