import assert from 'node:assert/strict';
import { setMaxListeners } from 'node:events';
import { test } from 'node:test';
import { Fault } from '../../../../lib/core/common/errors';
import { Dialer } from '../../../../lib/protocols/ssh/connection/dialer';
import { ANY_PROMPT } from '../../../../lib/protocols/ssh/shell/ending';
import { ConcurrencyLimit } from '../../../../lib/protocols/ssh/concurrency-limit';
import { SshHost } from '../../../../lib/protocols/ssh/host';
import { KnownHosts } from '../../../../lib/protocols/ssh/connection/host-keys';
import { Sshd } from '../../../../scripts/sshd';
import { sleep, until } from '../../../../scripts/wait';
import { Proxy } from '../../../support/proxy';
import { clientOf } from '../../../support/ssh-host';

const { signal } = new AbortController();
setMaxListeners(0, signal);

test('a connection that breaks or turns to rubbish at any packet gives an error or the whole answer, and leaves nothing open', async (t) => {
  const sshd = await Sshd.start();
  const proxy = await Proxy.to(sshd.port);
  t.after(() => (proxy.close(), sshd.stop()));
  const endpoint = {
    host: '127.0.0.1',
    port: proxy.port,
    hostKey: undefined,
    oldAlgorithms: false,
    timeout: 30_000,
    keepAlive: 0,
  };
  const login = {
    username: sshd.username,
    keyFile: sshd.keyFile,
    password: '',
    privateKey: '',
    passphrase: '',
    agent: '',
  };
  const host = new SshHost(new Dialer(() => endpoint, login, new KnownHosts(sshd.file('known.json'))), {
    encoding: 'utf-8',
    lineEnding: '\n',
    pager: undefined,
    settle: 0,
    maxOutput: 1000,
    concurrency: 1,
    maxSessions: 1,
    idleTimeout: 1000,
  });
  const command = 'echo a; sleep 0.05; echo b';
  for (const call of [
    async () => (await host.command(command, 30_000, signal)).stdout,
    async () => (await host.run([command], { ending: ANY_PROMPT, timeout: 30_000 }, signal)).results[0],
  ]) {
    let cut = true;
    for (let last = 1; cut; last++) {
      let packets = 0;
      const rubbish = Buffer.alloc(last % 2 ? 0 : 64, 0xff);
      proxy.onAnswer = (answer, client) =>
        ++packets === last ? client.end(Buffer.concat([answer, rubbish])) : client.write(answer);
      const outcome = await call().catch((error: unknown) => error);
      if (!(outcome instanceof Fault)) assert.equal(outcome, 'a\nb\n', `after packet ${last}`);
      else assert.doesNotMatch(outcome.message, /within|timed out/);
      cut = packets >= last;
      await until(() => proxy.sockets.size === 0);
    }
  }
});

test("a host's greeting may arrive in pieces of any size, and after other lines", async (t) => {
  const sshd = await Sshd.start();
  const proxy = await Proxy.to(sshd.port);
  t.after(() => (proxy.close(), sshd.stop()));
  const { command } = clientOf(t, { port: proxy.port, username: sshd.username, keyFile: sshd.keyFile });
  for (const before of ['', 'Authorised use only\r\nof this SSH-2 port\r\n'])
    for (const size of [1, 7, 1000]) {
      let passed: Promise<unknown> | undefined;
      const greet = async (bytes, client) => {
        for (let at = 0; at < bytes.length; at += size) {
          client.write(bytes.subarray(at, at + size));
          await sleep(3);
        }
      };
      proxy.onAnswer = (answer, client) =>
        (passed =
          passed?.then(() => client.write(answer)) ?? greet(Buffer.concat([Buffer.from(before), answer]), client));
      assert.equal((await command('echo in')).stdout, 'in\n', `in pieces of ${size}`);
      await until(() => proxy.sockets.size === 0);
    }
});

test('the limit keeps its width and its order, and refuses the 1,001st to wait', async () => {
  const limit = new ConcurrencyLimit(2);
  const started: number[] = [];
  let [running, most] = [0, 0];
  const job = (index) => async () => {
    started.push(index);
    most = Math.max(most, ++running);
    await new Promise(setImmediate);
    running--;
  };
  const jobs = Array.from({ length: 1002 }, (_, index) => limit.run(signal, job(index)));
  await assert.rejects(limit.run(signal, job(-1)), /1000 requests are already waiting/);
  await Promise.all(jobs);
  assert.deepEqual([most, started], [2, [...jobs.keys()]]);
});
