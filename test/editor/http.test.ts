import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { after, before, test } from 'node:test';
import { freePort } from '../../scripts/ports';
import { Editor, launchBrowser } from '../support/browser';
import { ours, SPACE, valuesOf } from '../support/flows';
import { NodeRed } from '../support/node-red';
import { endpointAt } from '../support/web-server';

let red: NodeRed;
let browser;
before(async () => ([red, browser] = await Promise.all([NodeRed.start({ httpNodeRoot: '/api' }), launchBrowser()])));
after(() => Promise.all([browser.close(), red.stop()]));

async function editing(t, id, nodes) {
  const simulator = { id: 'sim', type: 'nodespace-simulator', s7: false, http: true, httpPort: await freePort() };
  await red.deploy([SPACE, simulator, ...nodes]);
  const editor = await Editor.open(browser, red);
  t.after(async () => {
    await editor.page.close();
    assert.deepEqual(editor.errors, []);
  });
  await editor.page.waitForFunction(`Boolean(RED.nodes.node('${id}'))`);
  await editor.edit(id);
  const press = (name) => editor.panel.getByRole('button', { name, exact: true }).click();
  const shows = (text) => editor.panel.getByText(text).first().waitFor();
  return { editor, press, shows };
}

test("a webhook gets a new user with a generated key, and the panel's curl line then works", async (t) => {
  const { editor, press, shows } = await editing(t, 'hook', [ours('webhook-in', 'hook', { to: ['calls'] })]);
  await editor.field('hook').fill('orders');
  await shows(`${red.url}/api/osp/webhooks/orders`);
  await press('Add value');
  await editor.panel.getByLabel('Data node').fill('order');
  await editor.panel.getByLabel('Field').fill('items[x]');
  await shows('is not a field path');
  await editor.panel.getByLabel('Field').fill('items[-1].id');
  await editor.panel.getByText('More options').click();
  await editor.field('keyHeader').fill('X-Key: secret');
  await shows('give only the name');
  await editor.field('keyHeader').fill('X-Key');
  await shows('curl -H "X-Key: $API_KEY"');
  await editor.field('keyHeader').fill('');
  await press('New user');
  await editor.page.locator('#node-config-input-name').fill('ERP');
  await press('Generate a key');
  await editor.page.click('#node-config-dialog-ok');
  await editor.page.waitForSelector('#node-config-input-name', { state: 'detached' });
  const curl = await editor.panel.getByText(/^curl -H 'Authorization/).innerText();
  await editor.close();
  await editor.deploy();
  await red.statusMatching('hook', /listening/);
  assert.equal(execFileSync('sh', ['-c', `${curl} -s --noproxy '*'`]).toString(), '{"ok":true}');
  const [{ user, values }] = await red.received('calls');
  assert.deepEqual([user, values], ['ERP', { order: 1 }]);
  const exported = await editor.page.evaluate(`RED.nodes.createExportableNodeSet([RED.nodes.node('hook')])`);
  assert.match(JSON.stringify(exported), /nodespace-user/);
  assert.doesNotMatch(JSON.stringify(exported), /[\da-f]{48}/);
});

test('users and node spaces without a name are not shown as ids, and only users in scope are offered', async (t) => {
  const user = (id, rest) => ({ id, type: 'nodespace-user', credentials: { apiKey: `key of ${id}` }, ...rest });
  const userIds = ['3cd9dc37f45f8a34'];
  const { editor, press } = await editing(t, 'page', [
    { id: 'other', type: 'tab', config: true },
    user(userIds[0], { role: 'operator' }),
    user('first', { name: 'user1' }),
    user('far', { name: 'elsewhere', z: 'other' }),
    { id: '2a2a9162d6e8db4d', type: 'nodespace' },
    ours('schematic', 'page', { userIds }),
  ]);
  await press('New user');
  await editor.page.click('#node-config-dialog-ok');
  await editor.panel.getByText('user2').waitFor();
  const listed = await editor.panel.locator('.nodespace-user label').allInnerTexts();
  assert.deepEqual(listed, ['operator #8a34', 'user1', 'user2']);
  await editor.close('cancel');
  await editor.page.evaluate(`RED.sidebar.show('nodespace')`);
  await editor.page.locator('option', { hasText: /^node space #db4d \(/ }).waitFor({ state: 'attached' });

  const page = await browser.newPage();
  t.after(() => page.close());
  await page.goto(`${red.url}/api/nodespace/view/plant`);
  await page.locator('input[type=password]').fill(`key of ${userIds[0]}`);
  await page.keyboard.press('Enter');
  await page.getByText('operator #8a34').first().waitFor();
});

test('a command is built by hand, and the table follows it', async (t) => {
  const dataNodes = [{ Name: 'product', Address: 'Command.order.product' }];
  const nodes = [endpointAt(''), ours('http-command', 'c', { endpoint: 'web', dataNodes, to: ['values'] })];
  const { editor, press, shows } = await editing(t, 'c', nodes);
  await press('Add command');
  await editor.panel.getByLabel('Command', { exact: true }).fill('order');
  await editor.panel.getByLabel('Path and query').fill('orders/$(Id)');
  await shows('no input argument gives a value for $(Id)');
  for (const name of ['Id', 'product']) {
    await press('Add argument');
    await editor.page.keyboard.type(name);
  }
  await editor.panel.getByLabel('Direction').last().selectOption('Output');
  await editor.panel.getByLabel('Address').click();
  await shows('the input "Id" is missing');
  await editor.panel.getByLabel('Properties').fill('{"Command.Input.Id": 7}');
  await shows('GET orders/7');
  await editor.close();
  await editor.deploy();
  assert.deepEqual(valuesOf(await red.received('values')), ['product=Box 7']);
});

test('a script is changed in the code editor', async (t) => {
  const settings = { endpoint: 'web', dataNodes: [{ Name: 'speed' }], timeLimit: 20_000, to: ['values'] };
  const { editor } = await editing(t, 'p', [endpointAt(''), ours('http-processor', 'p', settings)]);
  await editor.panel.locator('.nodespace-script .view-line').first().click();
  assert.equal(await editor.panel.locator('.minimap canvas').first().isVisible(), false, 'our options reach Monaco');
  await editor.page.keyboard.press('Control+End');
  await editor.page.keyboard.insertText('// mine');
  await editor.close();
  await editor.deploy();
  await red.until(() => valuesOf(red.messages('values')).includes('speed=40'));
  assert.match((await editor.deployed('p')).script, /^function handleStream[^]*\/\/ mine/);
});

test("a flow's `users` outlast the editor, its undo and an edit of the node space", async (t) => {
  const users = ['a', 'b'].map((id) => ({ id, type: 'nodespace-user', name: `User ${id}` }));
  const { editor } = await editing(t, 'hook', [...users, ours('webhook-in', 'hook', { users: ['a', 'b'] })]);
  await editor.panel.getByLabel('User b').uncheck();
  await editor.close();
  await editor.page.evaluate('RED.history.pop()');
  await editor.edit('space');
  await editor.field('name').fill('Plant');
  await editor.close();
  await editor.deploy();
  const { users: old, userIds } = await editor.deployed('hook');
  assert.deepEqual([old, userIds], [undefined, ['a', 'b']]);
  const copied = await editor.page.evaluate(`RED.nodes.import(
    [{ id: 'u', type: 'nodespace-user' }, { id: 'h', type: 'nodespace-webhook-in', users: ['u'], x: 0, y: 0, wires: [[]] }],
    { generateIds: true },
  ).nodes.flatMap((node) => node.userIds ?? []).map((id) => RED.nodes.node(id).type)`);
  assert.deepEqual(copied, ['nodespace-user']);
});
