// The settings of a box in production. Each test runs every protocol, set up through environment variables.
import assert from 'node:assert/strict';
import { after, before, test } from 'node:test';
import { Editor, expectTexts, launchBrowser } from './support/browser';
import { NodeRed } from './support/node-red';
import { callHook, checkPlant, startPlant, writePlant } from './support/plant';

let browser;
before(async () => (browser = await launchBrowser()));
after(() => browser.close());

async function boxWith(t, settings, changes = {}) {
  const red = new NodeRed({ settings, env: { ...(await startPlant(t)), ...changes } });
  t.after(() => red.stop());
  writePlant(red);
  return red.launch();
}

async function checkBox(red: NodeRed, root = red.url) {
  await checkPlant(red, root);
  await expectTexts(browser, `${root}/nodespace/view/plant`, 'Setpoint 180');
}

const shows = (locator, text) => locator.getByText(text).first().waitFor();

async function checkSidebar({ page }: Editor) {
  await page.evaluate(`RED.sidebar.show('nodespace')`);
  await page.click('[data-path="s7"]');
  await shows(page.locator('[data-path="s7.setpoint"]'), '180');
}

async function testConnection(editor: Editor, id, expected) {
  await editor.edit(id);
  await editor.panel.getByRole('button', { name: 'Test connection' }).click();
  await shows(editor.panel, expected);
  await editor.close('cancel');
}

test('it runs with the editor disabled', async (t) => {
  const red = await boxWith(t, { disableEditor: true });
  assert.equal((await fetch(red.url)).status, 404);
  await checkBox(red);
});

test('it runs with no admin API at all, and then serves none of its own', async (t) => {
  const red = await boxWith(t, { httpAdminRoot: false });
  await checkBox(red);
  assert.equal((await red.post('nodespace/api/tree', {})).status, 404);
});

test('under moved roots, hooks, pages and the editor follow, and connection tests read the environment', async (t) => {
  const red = await boxWith(t, { httpAdminRoot: '/box/admin', httpNodeRoot: '/box/api' });
  const origin = red.url;
  await checkBox(red, `${origin}/box/api`);
  assert.equal((await callHook(origin)).status, 404);
  assert.equal((await red.post('nodespace/api/tree', {})).status, 404);

  red.url = `${origin}/box/admin`;
  const editor = await Editor.open(browser, red);
  await checkSidebar(editor);
  await testConnection(editor, 'plc', 'Connected to slot');
  await testConnection(editor, 'ua', 'Connected to');
  await testConnection(editor, 'host', 'Connected and logged in');
  await editor.edit('hook');
  await shows(editor.panel, `${origin}/box/api/osp/webhooks/orders`);
  assert.deepEqual(editor.errors, []);
});

test('with adminAuth, hooks and pages need no log-in, and the editor gets what its user may have', async (t) => {
  // The bcrypt hash of "let me in".
  const password = '$2b$04$BZbuaJ/ZZYL0m7ESnV27o.iZOLScjoQ66mSuP2VwXlGW.3femZURW';
  const users = [
    { username: 'admin', password, permissions: '*' },
    { username: 'guest', password, permissions: 'read' },
  ];
  const red = await boxWith(t, { httpAdminRoot: '/admin', adminAuth: { type: 'credentials', users } });
  await checkBox(red);
  red.url += '/admin';
  assert.equal((await red.post('nodespace/api/tree', {})).status, 401);

  for (const [username, answer] of [
    ['admin', 'Connected to slot'],
    ['guest', 'Your Node-RED user does not have the permission for this'],
  ]) {
    const editor = await Editor.open(browser, red, 'en-US', { username, password: 'let me in' });
    await checkSidebar(editor);
    await testConnection(editor, 'plc', answer);
    await editor.page.close();
  }
});

test('a wrong password in the environment is refused by the device', async (t) => {
  const red = await boxWith(t, {}, { UA_PASSWORD: 'wrong', SSH_PASSWORD: 'wrong', WEB_PASSWORD: 'wrong' });
  red.inject('command');
  for (const line of [/:ua\].*wrong user name or password/, /:command\].*the password is wrong/, /basic.*401/])
    await red.until(() => red.logLines(line).length, String(line));
});

test('a variable that is not set is named, at the start and in a connection test', async (t) => {
  const unset = ['S7_PORT', 'UA_PASSWORD', 'WEB_TOKEN', 'SSH_PASSWORD', 'API_KEY'];
  const red = await boxWith(t, {}, Object.fromEntries(unset.map((name) => [name, undefined])));
  for (const name of unset)
    await red.until(
      () =>
        red
          .logLines(/\[error\]/)
          .join()
          .includes(name),
      name,
    );
  const { error } = await red.call('ssh-test', { host: '${HOST}', port: '${SSH_PORT}', password: '${SSH_PASSWORD}' });
  assert.match(error, /SSH_PASSWORD, which is not set/);
});
