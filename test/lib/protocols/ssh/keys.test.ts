import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { generateKeyPairSync } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { after, before, test } from 'node:test';
import { Sshd } from '../../../../scripts/sshd';
import { findTool, PUTTYGEN } from '../../../../scripts/system-packages';
import { clientOf } from '../../../support/ssh-host';

let sshd: Sshd;
before(async () => (sshd = await Sshd.start()));
after(() => sshd.stop());

const puttygen = (...args) => execFileSync(findTool(PUTTYGEN) ?? 'puttygen', ['-q', ...args]);

/** Makes a key that the server accepts, and returns its text. */
function puttyKey(type: string[], passphrase: string | Buffer, parameters: string, comment = 'line 2: Größe \\new') {
  const [file, secret] = [sshd.file('key.ppk'), sshd.file('passphrase')];
  writeFileSync(secret, passphrase);
  puttygen('-t', ...type, '-C', comment, '--new-passphrase', secret, '--ppk-param', parameters, '-o', file);
  writeFileSync(`${file}.pub`, puttygen(file, '-L'));
  sshd.authorize(file);
  return readFileSync(file, 'utf8');
}

const logIn = (t, settings, server = sshd) =>
  clientOf(t, { port: server.port, username: server.username }, settings)
    .command('printf in')
    .then(
      ({ stdout }) => stdout,
      (error: unknown) => (error as Error).message,
    );

test('keys log in as PuTTYgen saves them', async (t) => {
  for (const [type, passphrase, parameters] of [
    [['ed25519'], '', 'version=3'],
    [['ed25519'], 'open sesame', 'version=3'],
    [['rsa', '-b', '2048'], 'Türöffner', 'version=3,kdf=argon2i,passes=2'],
    [['ecdsa', '-b', '521'], 'open sesame', 'version=3,kdf=argon2d,passes=2,parallelism=2'],
    [['ecdsa', '-b', '256'], '', 'version=2'],
    [['ed25519'], 'open sesame', 'version=2'],
  ] as const) {
    const privateKey = puttyKey([...type], passphrase, parameters);
    assert.equal(await logIn(t, { privateKey, passphrase }), 'in', `${type[0]} ${parameters}`);
    if (!passphrase) continue;
    assert.match(await logIn(t, { privateKey, passphrase: 'guess' }), /passphrase of the private key is wrong/);
    assert.match(await logIn(t, { privateKey }), /needs its passphrase/);
  }
});

test("PuTTY's keys may be saved on Windows, indented or joined into one line", async (t) => {
  const passphrase = 'Türöffner';
  const text = puttyKey(['ed25519'], Buffer.from(passphrase, 'latin1'), 'version=3,passes=1', 'eddsa key');
  for (const lineEnd of ['\r\n', '  \n', '\n    ', ' ', '\\n'])
    assert.equal(await logIn(t, { privateKey: text.replaceAll('\n', lineEnd), passphrase }), 'in', lineEnd);
  writeFileSync(sshd.file('wide.ppk'), `\uFEFF${text}`, 'utf16le');
  assert.equal(await logIn(t, { keyFile: sshd.file('wide.ppk'), passphrase }), 'in');
});

test("a key of PuTTY's that cannot be used says why", async (t) => {
  const plain = puttyKey(['ed25519'], '', 'version=3');
  const locked = puttyKey(['ed25519'], 'x', 'version=3,passes=1');
  for (const [privateKey, cause] of [
    [plain.slice(0, 200), /not a whole PuTTY key file/],
    [plain.replace('line 2', 'line 3'), /damaged, or was edited/],
    [locked.replace('Memory: 8192', 'Memory: 4000000'), /too much memory or time/],
    [locked.replace('Passes: 1', 'Passes: 999999'), /too much memory or time/],
    [locked.replace('Parallelism: 1', 'Parallelism: 0'), /it is damaged/],
    [puttygen(sshd.file('key.ppk'), '-p').toString(), /the public key/],
    [puttyKey(['ed448'], '', 'version=3'), /its type is "ssh-ed448"/],
  ] as const) {
    assert.match(await logIn(t, { privateKey, passphrase: 'x' }), cause);
  }
});

test('an Ed25519 key logs in as OpenSSL writes it', async (t) => {
  const { privateKey: key, publicKey } = generateKeyPairSync('ed25519');
  const blob = Buffer.concat([
    Buffer.from('\0\0\0\x0bssh-ed25519\0\0\0\x20'),
    publicKey.export({ format: 'der', type: 'spki' }).subarray(-32),
  ]);
  writeFileSync(sshd.file('openssl.pub'), `ssh-ed25519 ${blob.toString('base64')}\n`);
  sshd.authorize(sshd.file('openssl'));
  for (const lock of [{}, { cipher: 'aes-256-cbc', passphrase: 'open sesame' }]) {
    const privateKey = key.export({ format: 'pem', type: 'pkcs8', ...lock });
    assert.equal(await logIn(t, { privateKey, passphrase: lock.passphrase ?? '' }), 'in');
  }
});

test('an RSA key signs with the hash that the host takes, but with SHA-1 only if that is allowed', async (t) => {
  const keyFile = sshd.makeKey('rsa', '', ['-t', 'rsa', '-b', '2048']);
  for (const [algorithm, byDefault] of [
    ['rsa-sha2-512', /^in$/],
    ['ssh-rsa', /not accepted; .*"Allow old algorithms"/],
  ] as const) {
    const server = await Sshd.start(`PubkeyAcceptedAlgorithms ${algorithm}`);
    t.after(() => server.stop());
    server.authorize(keyFile);
    assert.match(await logIn(t, { keyFile }, server), byDefault);
    assert.equal(await logIn(t, { keyFile, oldAlgorithms: true }, server), 'in');
  }
});
