import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { after, before, test } from 'node:test';
import { Sshd } from '../../scripts/sshd';
import { Editor, launchBrowser } from '../support/browser';
import { CATCH } from '../support/flows';
import { NodeRed } from '../support/node-red';
import { ask, hostAt, sshNode } from '../support/ssh';

let red: NodeRed;
let sshd: Sshd;
let browser;
before(async () => ([red, sshd, browser] = await Promise.all([NodeRed.start(), Sshd.start(), launchBrowser()])));
after(() => Promise.all([browser.close(), red.stop(), sshd.stop()]));

async function editorFor(t, host = {}) {
  await red.deploy([hostAt(sshd, host), sshNode('command', 'command'), sshNode('shell', 'shell'), CATCH]);
  const editor = await Editor.open(browser, red);
  t.after(async () => {
    await editor.page.close();
    assert.deepEqual(editor.errors, []);
  });
  const shows = (text) => editor.panel.getByText(text).first().waitFor();
  const click = (name) => editor.panel.getByRole('button', { name }).click();
  return { editor, shows, click };
}

test('a pasted key is tested, stored as a secret, and tested again without being shown', async (t) => {
  const { editor, shows, click } = await editorFor(t, { keyFile: '' });
  const keyFile = sshd.makeKey('pasted', 'open sesame');
  sshd.authorize(keyFile);
  await editor.edit('host');
  await editor.field('privateKey').fill(readFileSync(keyFile, 'utf8'));
  await editor.field('passphrase').fill('guess');
  await click('Test connection');
  await shows('the passphrase of the private key is wrong');
  await editor.field('passphrase').fill('open sesame');
  await click('Test connection');
  await click('Pin this key');
  await shows('Connected and logged in');
  await editor.close();
  await editor.deploy();
  const stored = await editor.deployed('host');
  assert.equal(stored.hostKey, sshd.fingerprint());
  assert.doesNotMatch(JSON.stringify(stored), /PRIVATE KEY|sesame/);

  await editor.page.reload();
  await editor.page.waitForFunction(`window.RED?.nodes?.node('host')`);
  await editor.edit('host');
  assert.doesNotMatch(await editor.field('privateKey').inputValue(), /PRIVATE KEY/);
  await click('Test connection');
  await shows('Connected and logged in');
});

test('a changed key is shown beside the trusted one, and can be accepted whether remembered or pinned', async (t) => {
  const { editor, shows, click } = await editorFor(t);
  assert.equal((await ask(red, 'command', { payload: 'printf in' })).payload, 'in');
  const old = sshd.fingerprint();
  await sshd.powerOff();
  sshd.replaceHostKeys();
  await sshd.powerOn();
  await editor.edit('host');
  for (const pinned of ['', old]) {
    await editor.field('hostKey').fill(pinned);
    await click('Test connection');
    for (const text of ['The host key has changed', old, sshd.fingerprint()]) await shows(text);
    await click('Accept the new key');
    await shows('Connected and logged in');
    assert.equal(await editor.field('hostKey').inputValue(), pinned && sshd.fingerprint());
  }
  assert.equal((await ask(red, 'command', { payload: 'printf in' })).payload, 'in');
});

test('commands and expressions are checked as they are typed, and keep their lines', async (t) => {
  const { editor, shows } = await editorFor(t);
  await editor.edit('shell');
  await editor.field('expectedEnd').fill('/(/');
  await shows('Invalid regular expression');
  await editor.field('expectedEnd').fill('$');
  await editor.field('commands').fill('echo `{{payload}}`');
  await shows('cannot be quoted safely');
  await editor.field('commands').fill('cd {{payload}}\npwd');
  await editor.field('action').selectOption('run');
  assert.equal(await editor.field('session').isVisible(), false);
  await editor.close();
  await editor.deploy();
  await red.until(() => red.logLines(/Started flows/).length > 1);
  assert.deepEqual((await ask(red, 'shell', { payload: '/usr' })).payload, ['', '/usr\n']);
});
