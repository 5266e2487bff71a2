import assert from 'node:assert/strict';
import { createPrivateKey, X509Certificate } from 'node:crypto';
import { readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import { after, before, test } from 'node:test';
import { keptKeyPair } from '../../lib/protocols/opcua/security/certificates';
import { loadOpcUa } from '../../lib/protocols/opcua/library';
import { OpcUaPeer } from '../../scripts/opcua-peer';
import { CATCH, SPACE } from '../support/flows';
import { NodeRed } from '../support/node-red';
import { endpointAt, reaches, reader, rowsOf, statsOf } from '../support/opcua';

let red: NodeRed;
let peer: OpcUaPeer;
let server: X509Certificate;
before(async () => {
  [red, peer] = await Promise.all([NodeRed.start(), OpcUaPeer.start()]);
  server = new X509Certificate(Buffer.from((await statsOf(peer)).certificate, 'base64'));
});
after(() => Promise.all([red.stop(), peer.stop()]));

const deploy = (settings) => red.deploy([SPACE, CATCH, endpointAt(peer.url, settings), reader(rowsOf(['Serial']))]);
const connects = () => reaches(red, 'read-out', 'Serial', { state: 'Good', payload: 'A1' });
const refusal = async () => (await reaches(red, 'read-out', 'Serial', { state: 'BadNotActive' })).reason;
const tryOut = (settings) => red.call('opcua-test', { url: peer.url, ...settings });
const pinned = (settings = {}) => ({ securityMode: 'SignAndEncrypt', fingerprint: server.fingerprint256, ...settings });
const sessionHas = (key, value) =>
  red.until(async () => String((await statsOf(peer))[key]) === value, `${key} ${value}`);

test('a wrong password is named, is not hammered, appears nowhere, and heals when the server takes it', async () => {
  await deploy({ credentials: { username: 'anna', password: 'tomorrow' } });
  assert.match(await refusal(), /^wrong user name or password \(Bad\w+\)$/);
  const refusedAt = Date.now();
  await peer.ask('password', 'tomorrow');
  await connects();
  assert.equal((await statsOf(peer)).logins, 2);
  assert.ok(Date.now() - refusedAt > 2000, 'the second log-in waited');
  assert.doesNotMatch(red.log + JSON.stringify(red.messages('read-out')), /tomorrow/);
  await sessionHas('users', 'UserNameIdentityToken');
  const { created } = await statsOf(peer);
  assert.deepEqual(await tryOut({ id: 'ua', username: 'anna', password: '__PWRD__' }), {
    result: { server: 'Test server', security: 'None' },
  });
  assert.equal((await statsOf(peer)).created, created, "the panel's test uses the flow's session");
});

test('an unknown server certificate is refused until it is trusted, and then connects without a deploy', async () => {
  const settings = { securityMode: 'SignAndEncrypt' };
  const { created } = await statsOf(peer);
  await deploy(settings);
  assert.ok((await refusal()).includes(`not trusted (SHA-256 ${server.fingerprint256})`));
  const { untrusted } = (await tryOut(settings)).result;
  assert.deepEqual(
    [untrusted.sha256, untrusted.sha1, untrusted.uri],
    [server.fingerprint256, server.fingerprint, 'urn:test:server'],
  );
  assert.match((await tryOut({ ...settings, trust: 'ab'.repeat(32) })).error, /a different certificate/);
  assert.equal((await statsOf(peer)).created, created);
  assert.equal(
    (await tryOut({ ...settings, trust: untrusted.sha256 })).result.security,
    'SignAndEncrypt, Aes256_Sha256_RsaPss',
  );
  await connects();
  for (const securityMode of ['None', 'Sign'])
    assert.match(
      (await tryOut({ securityMode, fingerprint: 'ab'.repeat(32) })).error,
      /differs from the pinned fingerprint/,
    );
});

test('each mode and policy is the one that the server sees', async () => {
  for (const [securityMode, securityPolicy] of [
    ['Sign', 'Basic256Sha256'],
    ['SignAndEncrypt', 'Basic256Sha256'],
    ['SignAndEncrypt', 'Aes128_Sha256_RsaOaep'],
    ['Sign', 'Aes256_Sha256_RsaPss'],
    ['None', 'None'],
  ]) {
    await deploy({
      securityMode,
      securityPolicy,
      fingerprint: server.fingerprint,
      credentials: { username: 'anna', password: 'tomorrow' },
    });
    await connects();
    await sessionHas('security', `${securityMode} ${securityPolicy}`);
  }
  await deploy({ securityPolicy: 'Basic256Sha256' });
  await red.statusMatching('read', /mode None does not go with/);
});

test('our certificate is kept under the user directory, and downloads without its key', async () => {
  const file = path.join(red.userDir, 'nodespace/opcua/own.pem');
  const { der } = (await red.call('opcua-certificate')).result;
  assert.equal(der, new X509Certificate(readFileSync(file)).raw.toString('base64'));
  assert.equal(statSync(file).mode & 0o077, 0);
});

test("the user's own certificate serves for the application and for logging in, and its faults are explained", async () => {
  const file = path.join(red.userDir, 'both.pem');
  const { certificate } = await keptKeyPair(await loadOpcUa(), file, 'line 4', 'urn:plant:line4', '127.0.0.1');
  const key = createPrivateKey(readFileSync(file));
  red.writeFile('cert.der', certificate.raw);
  red.writeFile('key.der', key.export({ type: 'pkcs1', format: 'der' }));
  red.writeFile('notepad.pem', Buffer.from(`\ufeff${readFileSync(file, 'utf8').replaceAll('\n', ' \r\n')}`, 'utf16le'));
  for (const type of ['pkcs1', 'pkcs8'] as const)
    red.writeFile(`${type}.pem`, key.export({ type, format: 'pem', cipher: 'aes-256-cbc', passphrase: 'open' }));

  for (const files of [
    { keyFile: 'key.der' },
    { keyFile: 'pkcs1.pem' },
    { keyFile: 'pkcs8.pem' },
    { certificateFile: 'notepad.pem' },
  ])
    assert.equal(
      (await tryOut(pinned({ certificateFile: 'cert.der', passphrase: 'open', ...files }))).error,
      undefined,
    );
  const { created } = await statsOf(peer);
  for (const [files, cause] of [
    [
      { certificateFile: 'both.pem', applicationUri: 'urn:other' },
      /"urn:other" differs from "urn:plant:line4" in the certificate both.pem/,
    ],
    [{ keyFile: 'pkcs8.pem', passphrase: 'wrong' }, /passphrase is wrong/],
    [{ keyFile: 'nodespace/opcua/own.pem' }, /does not belong to the certificate/],
    [{ certificateFile: 'none.pem' }, /none.pem: there is no such file/],
    [{ certificateFile: 'key.der' }, /is not a certificate/],
  ] as const)
    assert.match((await tryOut(pinned({ certificateFile: 'cert.der', ...files }))).error, cause);
  assert.equal((await statsOf(peer)).created, created);

  await deploy(
    pinned({
      userCertificateFile: 'cert.der',
      userKeyFile: 'pkcs8.pem',
      credentials: { username: '', password: '', passphrase: 'open' },
    }),
  );
  await connects();
  await sessionHas('users', 'X509IdentityToken');
});

test('a server that does not trust our certificate is named as the cause', async () => {
  await keptKeyPair(await loadOpcUa(), path.join(red.userDir, 'new.pem'), 'new', 'urn:plant:new', '127.0.0.1');
  await peer.ask('trustClients', false);
  assert.match((await tryOut(pinned({ certificateFile: 'new.pem' }))).error, /^the server refuses our certificate/);
});
