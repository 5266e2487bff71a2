import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { after, before, test } from 'node:test';
import { Sshd } from '../../scripts/sshd';
import { CATCH } from '../support/flows';
import { NodeRed } from '../support/node-red';
import { answering, ask, hostAt, scriptedDevice, sshNode } from '../support/ssh';

let red: NodeRed;
let sshd: Sshd;
before(async () => ([red, sshd] = await Promise.all([NodeRed.start(), Sshd.start()])));
after(() => Promise.all([red.stop(), sshd.stop()]));

/** What a command gives with these settings: `in`, or the error. */
async function logIn(settings, server: any = sshd) {
  await red.deploy([hostAt(server, settings), sshNode('command', 'command', { command: 'printf in' }), CATCH]);
  const { payload, error } = await ask(red, 'command');
  return error?.message ?? payload;
}

function authorizedKey(name, passphrase, ...options) {
  const file = sshd.makeKey(name, passphrase, options);
  sshd.authorize(file);
  return file;
}

test('keys log in from a file or pasted, in the formats that ssh-keygen writes', async () => {
  for (const options of [
    ['-t', 'ed25519'],
    ['-t', 'rsa', '-b', '2048', '-m', 'PEM'],
    ['-t', 'ecdsa', '-m', 'PKCS8'],
  ]) {
    const keyFile = authorizedKey('key', 'open sesame', ...options);
    const passphrase = 'open sesame';
    const privateKey = readFileSync(keyFile, 'utf8').replaceAll('\n', ' ');
    assert.equal(await logIn({ keyFile, credentials: { passphrase } }), 'in');
    assert.equal(await logIn({ keyFile: '', credentials: { privateKey, passphrase } }), 'in');
    assert.match(
      await logIn({ keyFile, credentials: { passphrase: 'guess' } }),
      /passphrase of the private key is wrong/,
    );
    assert.match(await logIn({ keyFile }), /encrypted and needs its passphrase/);
  }
});

test('a key file may be relative and saved on Windows, and one that cannot be used says why', async () => {
  const text = readFileSync(sshd.keyFile, 'utf8').replaceAll('\n', '\r\n');
  red.writeFile('keys/id', Buffer.from(`\uFEFF${text}`, 'utf16le'));
  red.writeFile('keys/half', text.slice(0, 200));
  assert.equal(await logIn({ keyFile: 'keys\\id' }), 'in');
  for (const [keyFile, cause] of [
    ['keys/half', /not a whole RSA, ECDSA or Ed25519 key/],
    ['keys/none', /cannot read the key file .*none: there is no such file/],
    ['keys', /not a regular file/],
    [`${sshd.keyFile}.pub`, /the public key/],
    [sshd.makeKey('stranger'), /the private key is not accepted/],
    ['', /the host wants publickey, and nothing is set for that/],
  ] as const) {
    assert.match(await logIn({ keyFile }), cause);
  }
});

test('an agent logs in, and one that is missing is named or passed over', async (t) => {
  const agentSocket = sshd.file('agent');
  const agent = spawn('ssh-agent', ['-D', '-a', agentSocket], { stdio: 'ignore' });
  t.after(() => agent.kill());
  await red.until(() => existsSync(agentSocket));
  execFileSync('ssh-add', ['-q', sshd.keyFile], { env: { ...process.env, SSH_AUTH_SOCK: agentSocket } });
  assert.equal(await logIn({ keyFile: '', agent: true, agentSocket }), 'in');
  const missing = { agent: true, agentSocket: sshd.file('no-agent') };
  assert.match(await logIn({ keyFile: '', ...missing }), /the agent at .*no-agent does not answer/);
  assert.equal(await logIn(missing), 'in');
});

test('a wrong password is named, and is in no log, status or error', async () => {
  const error = await logIn({ username: 'nodespace-nobody', keyFile: '', credentials: { password: 'hunter2' } });
  assert.match(error, /cannot log in as "nodespace-nobody": the password is wrong/);
  const { text } = await red.statusMatching('command', /wrong password/);
  assert.doesNotMatch([error, text, red.log].join(), /hunter2/);
});

test('a password logs in by itself, keyboard-interactively, or after a key', async (t) => {
  const credentials = { password: ' sécret ' };
  const check = (attempt, given, way) => (given === credentials.password ? attempt.accept() : attempt.reject([way]));
  const asking = (prompt) => (attempt) =>
    attempt.method === 'keyboard-interactive'
      ? attempt.prompt([{ prompt: 'Password: ', echo: false }], ([given]) =>
          prompt ? attempt.prompt([{ prompt, echo: false }], () => undefined) : check(attempt, given, attempt.method),
        )
      : attempt.reject(['keyboard-interactive']);
  const byPassword = (attempt) => check(attempt, attempt.password, 'password');
  const keyFirst = (attempt) => {
    if (attempt.method === 'none') attempt.reject(['publickey']);
    else if (attempt.method === 'password') byPassword(attempt);
    else if (attempt.signature) attempt.reject(['password'], true);
    else attempt.accept();
  };
  const device = (login) => scriptedDevice(t, { login, session: answering('in') });
  for (const login of [byPassword, asking(''), keyFirst]) {
    const server = await device(login);
    assert.equal(await logIn({ credentials, keyFile: sshd.keyFile }, server), 'in');
    const wrong = { credentials: { password: 'guess' }, keyFile: sshd.keyFile };
    assert.match(await logIn(wrong, server), /"admin": the password is wrong$/);
  }
  assert.match(await logIn({ credentials }, await device(asking('Password: '))), /the password is wrong/);
  assert.match(await logIn({ credentials }, await device(asking('Token: '))), /asks "Token:", which needs a person/);
});

test('a pinned key may be any of those that the host has, and another is refused with both fingerprints', async () => {
  assert.equal(await logIn({ hostKey: sshd.fingerprint() }), 'in');
  assert.equal(await logIn({ hostKey: `256 ${sshd.fingerprint('ecdsa')} root@box (ECDSA)` }), 'in');
  const hostKey = `SHA256:${'A'.repeat(43)}`;
  const error = await logIn({ hostKey });
  assert.ok(
    error.includes(`host key has changed: expected ${hostKey}, but the host offers ${sshd.fingerprint()}`),
    error,
  );
  assert.match(await logIn({ hostKey: 'MD5:12:34' }), /hostKey: this is not a fingerprint/);
});

test('a host with the wrong key is sent no password', async (t) => {
  let attempts = 0;
  const device = await scriptedDevice(t, { login: () => attempts++ });
  const settings = { hostKey: sshd.fingerprint(), credentials: { password: 'secret' } };
  assert.match(await logIn(settings, device), /host key has changed/);
  assert.equal(attempts, 0);
});

test('the first key is remembered across a restart, and a changed one is refused until it is accepted', async () => {
  assert.equal(await logIn({}), 'in');
  const first = sshd.fingerprint();
  await Promise.all([sshd.powerOff(), red.halt()]);
  sshd.replaceHostKeys();
  await Promise.all([sshd.powerOn(), red.launch()]);
  const fingerprint = sshd.fingerprint();
  const error = await logIn({});
  assert.ok(error.includes(`expected ${first}, but the host offers ${fingerprint}`), error);
  await red.statusMatching('command', /host key changed/);
  const { result } = await red.call('ssh-test', hostAt(sshd));
  assert.deepEqual(result, { expected: first, fingerprint, keyType: 'ssh-ed25519' });
  await red.call('ssh-accept', hostAt(sshd, { fingerprint }));
  assert.equal((await ask(red, 'command')).payload, 'in');
});

test('a broken file of host keys trusts nobody', async (t) => {
  red.writeFile('nodespace/ssh/known-hosts.json', '{ "127.0.0.1');
  t.after(() => red.writeFile('nodespace/ssh/known-hosts.json', '{}'));
  assert.match(await logIn({}), /cannot read the host keys in .*known-hosts.json/);
});

test('old algorithms are used only if they are allowed', async (t) => {
  const old = await Sshd.start('KexAlgorithms diffie-hellman-group1-sha1', 'Ciphers aes128-cbc', 'MACs hmac-md5');
  t.after(() => old.stop());
  assert.match(
    await logIn({}, old),
    /no matching key exchange algorithm; an old device may need "Allow old algorithms"/,
  );
  assert.equal(await logIn({ oldAlgorithms: true }, old), 'in');
});
