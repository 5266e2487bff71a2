import assert from 'node:assert/strict';
import { existsSync, writeFileSync } from 'node:fs';
import { after, before, test } from 'node:test';
import { freePort } from '../../scripts/ports';
import { Sshd } from '../../scripts/sshd';
import { CATCH, ours, SPACE, valuesOf } from '../support/flows';
import { NodeRed } from '../support/node-red';
import { Proxy } from '../support/proxy';
import { answering, ask, hostAt, scriptedDevice, sshNode } from '../support/ssh';

let red: NodeRed;
let sshd: Sshd;
before(async () => ([red, sshd] = await Promise.all([NodeRed.start(), Sshd.start()])));
after(() => Promise.all([red.stop(), sshd.stop()]));

const flow = (settings = {}, host = {}, server: any = sshd) => [
  hostAt(server, host),
  sshNode('command', 'command', settings),
  CATCH,
];
const run = (payload, rest = {}) => ask(red, 'command', { payload, ...rest });
/** It ends by itself when its connection does. */
const FOR_EVER = 'while sleep 0.1; do printf . >&2; done';

async function proxyFor(t) {
  const proxy = await Proxy.to(sshd.port);
  t.after(() => proxy.close());
  return proxy;
}

test('the output, the error output and the exit code come with the rest of the message', async () => {
  await red.deploy(flow());
  const answer = await run(`printf '\\033[1mGröße\\033[0m 温度\\r\\n'; echo oops >&2; cat; exit 3`, { topic: 'mine' });
  assert.deepEqual(
    [answer.payload, answer.stderr, answer.exitCode, answer.topic],
    ['Größe 温度\n', 'oops\n', 3, 'mine'],
  );
  await red.statusMatching('command', /exit code 3/);
  assert.equal((await run({ Command: 'yes ä温 | head -100000' })).payload, 'ä温\n'.repeat(100_000));
  const killed = await run('kill -TERM $$');
  assert.deepEqual([killed.exitCode, killed.signal], [null, 'SIGTERM']);
  assert.match((await run('')).error.message, /no command/);
  await red.until(() => sshd.connections() === 0);
});

test('a non-zero exit can be made an error', async () => {
  await red.deploy(flow({ failOnExit: true }));
  const { error, payload, exitCode } = await run('echo out; echo oops >&2; exit 3');
  assert.match(error.message, /the command ended with exit code 3: oops$/);
  assert.deepEqual([payload, exitCode], ['out\n', 3]);
  assert.deepEqual(red.messages('answers'), []);
});

test('values in a template arrive as text, bare or in either kind of quotes', async () => {
  await red.deploy(flow({ command: `printf '%s|' {{payload}} "<{{payload}}>" '<{{payload}}>'`, shared: true }));
  writeFileSync(sshd.file('x'), '');
  for (const value of [`a'; rm x #`, '$(rm x)', '`rm x`"; rm x; "', 'a\nrm x', '*', '', '\\']) {
    assert.equal((await run(value)).payload, `${value}|<${value}>|<${value}>|`);
  }
  assert.ok(existsSync(sshd.file('x')));
  assert.match((await run(undefined)).error.message, /msg.payload: it is not set/);
});

for (const shared of [false, true]) {
  const how = shared ? 'the shared connection' : 'connections of their own';

  test(`a burst of 100 messages all get their answers over ${how}`, async (t) => {
    const proxy = await proxyFor(t);
    await red.deploy(flow({ command: 'echo {{payload}}', shared }, { port: proxy.port }));
    for (let payload = 0; payload < 100; payload++) red.inject('command', { payload, topic: payload });
    for (const count of [25, 50, 75]) await red.received('answers', count);
    for (const { topic, payload } of await red.received('answers', 100)) assert.equal(payload, `${topic}\n`);
    assert.equal(proxy.connections, shared ? 1 : 100);
  });

  test(`commands that never end or never stop printing are cut off, over ${how}`, async () => {
    await red.deploy(flow({ shared }));
    const late = await run(`echo begun; ${FOR_EVER}`, { timeout: 2000 });
    assert.match(late.error.message, /did not end within 2000 ms; received "begun\\n"/);
    const endless = await run('yes');
    assert.match(endless.error.message, /larger than the limit of 1000000 bytes/);
    assert.equal(endless.received.length, 1_000_000);
    assert.equal((await run('echo next')).payload, 'next\n');
  });

  test(`a server killed mid-command is an error, and the next message works, over ${how}`, async () => {
    await red.deploy(flow({ shared }));
    const pending = run(`touch begun-${shared}; ${FOR_EVER}`);
    await red.until(() => existsSync(sshd.file(`begun-${shared}`)));
    await sshd.powerOff();
    assert.match((await pending).error.message, /the connection was lost/);
    assert.match((await run('true')).error.message, /127.0.0.1:\d+: connection refused/);
    await sshd.powerOn();
    assert.equal((await run('echo back')).payload, 'back\n');
  });

  test(`a redeploy leaves neither connections nor waiting commands, with ${how}`, async () => {
    await red.deploy(flow({ shared }, { concurrency: 1 }));
    red.inject('command', { payload: `touch running-${shared}; ${FOR_EVER}` });
    red.inject('command', { payload: 'touch never' });
    await red.until(() => existsSync(sshd.file(`running-${shared}`)));
    await red.redeploy(flow({ name: 'changed' }, { concurrency: 1 }));
    assert.equal((await run('ls never')).exitCode, 2);
    await red.until(() => sshd.connections() === 0);
  });
}

test('a host that falls silent is noticed, and messages do not wait in line for one that is dead', async (t) => {
  const proxy = await proxyFor(t);
  await red.deploy(flow({}, { port: proxy.port, keepAlive: 400 }));
  const pending = run(`touch silent; ${FOR_EVER}`);
  await red.until(() => existsSync(sshd.file('silent')));
  proxy.onAnswer = () => undefined;
  assert.match((await pending).error.message, /the host has stopped answering/);

  await red.deploy(flow({}, { port: proxy.port, timeout: 1000, concurrency: 1 }));
  const { connections } = proxy;
  for (const { error } of await Promise.all([1, 2, 3].map(() => run('true'))))
    assert.match(error.message, /no answer within 1000 ms/);
  assert.equal(proxy.connections, connections + 1);
});

test('a stored result turns bad when the standing connection is lost, although the call still hangs', async (t) => {
  const proxy = await proxyFor(t);
  const stored = { space: 'space', path: 'load', shared: true, timeout: 120_000 };
  const watcher = ours('in', 'in', { path: 'load', to: ['values'] });
  await red.deploy([SPACE, ...flow(stored, { port: proxy.port, keepAlive: 1000, timeout: 120_000 }), watcher]);
  await run('echo 1');
  proxy.onAnswer = () => undefined;
  red.inject('command', { payload: 'echo 2' });
  const { reason } = await red.until(() => red.messages('values').find(({ state }) => state === 'BadNotActive'));
  assert.match(reason, /the host has stopped answering/);
});

test('the result is stored, and is never Good after a failure', async () => {
  const stored = { space: 'space', path: 'box.load', dataType: 'Double' };
  const watcher = ours('in', 'in', { path: 'box.*', to: ['values'] });
  await red.deploy([SPACE, ...flow(stored), watcher]);
  for (const command of ['echo 1.5', 'echo 2; false', 'echo many', 'echo 3']) await run(command);
  await sshd.powerOff();
  await run('echo 4');
  await sshd.powerOn();
  const values = () => valuesOf(red.messages('values').filter(({ state }) => state !== 'BadNoData'));
  await red.until(() => values().length >= 5);
  assert.deepEqual(
    values().map((value) => value.replace('box.load=', '')),
    ['1.5', '2 Uncertain', '2 BadSourceError', '3', '3 BadNotActive'],
  );
});

test('a data node that the space declares takes the result, and two nodes cannot own one path', async () => {
  const space = { ...SPACE, dataNodes: [{ Name: 'count', DataType: 'Int32' }] };
  const rest = [space, ours('in', 'in', { path: 'count', to: ['values'] })];
  await red.deploy([...rest, ...flow({ space: 'space', path: 'count' })]);
  await run('echo 7');
  await red.redeploy(rest);
  await red.until(() => valuesOf(red.messages('values')).slice(-2).join() === 'count=7,count=7 BadNotActive');

  await red.deploy([...flow({ path: 'twice' }), sshNode('shell', 'rival', { path: 'twice' })]);
  assert.match((await red.received('errors'))[0].error.message, /twice is claimed by both/);
});

test('the state path follows the host', async () => {
  const watcher = ours('in', 'in', { path: 'up', to: ['values'] });
  await red.deploy([SPACE, ...flow({ space: 'space' }, { statePath: 'up' }), watcher]);
  const is = (value) => red.until(() => red.messages('values').at(-1)?.payload === value);
  await is(true);
  await sshd.powerOff();
  await is(false);
  await sshd.powerOn();
  await is(true);
  assert.equal(red.logLines(/not connected/).length, 1);
});

test('a device may hang up after each command, and give no exit code', async (t) => {
  let commands = 0;
  const session = (opened, client) =>
    opened.on('exec', (grant) => {
      const channel = grant();
      channel.write(`answer ${++commands}\r\n`);
      channel.close();
      client.end();
    });
  await red.deploy(flow({ shared: true }, {}, await scriptedDevice(t, { session })));
  for (const count of [1, 2, 3]) {
    const { payload, exitCode } = await run('show');
    assert.deepEqual([payload, exitCode], [`answer ${count}\n`, null]);
  }
});

test('a command that times out is told to stop', async (t) => {
  // ssh2's server drops a signal that follows the end of the input, so it is looked for in the packet log.
  const packets: string[] = [];
  const session = (opened) => opened.on('exec', (grant) => grant());
  const device = await scriptedDevice(t, { session, debug: (line) => packets.push(line) });
  await red.deploy(flow({ timeout: 1000 }, {}, device));
  assert.match((await run('wait')).error.message, /received nothing/);
  await red.until(() => packets.some((line) => /Inbound: CHANNEL_REQUEST.*signal: TERM/.test(line)));
});

test('a device that has only a shell or only commands says so, and so does a port with nothing on it', async (t) => {
  await red.deploy(flow({}, {}, await scriptedDevice(t, { session: () => undefined })));
  assert.match((await run('show')).error.message, /does not run single commands; try the SSH shell node/);
  await red.deploy([hostAt(await scriptedDevice(t, { session: answering('') })), sshNode('shell', 'command'), CATCH]);
  assert.match((await run('show')).error.message, /the host refuses a shell/);
  await red.deploy(flow({}, {}, { port: await freePort() }));
  await run('show');
  await red.statusMatching('command', /^connection refused$/);
});
