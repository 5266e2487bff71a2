import assert from 'node:assert/strict';
import { existsSync, writeFileSync } from 'node:fs';
import { after, before, test } from 'node:test';
import { freePort } from '../../scripts/ports';
import { PROMPT, Sshd } from '../../scripts/sshd';
import { sleep } from '../../scripts/wait';
import { CATCH, ours, SPACE, valuesOf } from '../support/flows';
import { NodeRed } from '../support/node-red';
import { ask, hostAt, scriptedDevice, sshNode } from '../support/ssh';

let red: NodeRed;
let sshd: Sshd;
before(async () => ([red, sshd] = await Promise.all([NodeRed.start(), Sshd.start()])));
after(() => Promise.all([red.stop(), sshd.stop()]));

const flow = (host = {}, shell = {}, server: any = sshd) => [
  hostAt(server, host),
  sshNode('shell', 'shell', shell),
  sshNode('shell', 'other'),
  CATCH,
];
const shell = (message) => ask(red, 'shell', message);

/** Opens a session, and returns a function that writes to it. */
async function open(message = {}) {
  const { sessionId, error } = await shell({ action: 'open', ...message });
  assert.ifError(error);
  return (payload, rest = {}) => shell({ action: 'write', sessionId, payload, ...rest });
}

async function results(answer) {
  const { payload, error } = await answer;
  assert.ifError(error);
  return payload;
}

test('a session keeps its state, and any shell node of the host can use and close it', async () => {
  await red.deploy(flow());
  const { sessionId, prompt } = await shell({ action: 'open' });
  assert.match(sessionId, /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/);
  assert.equal(prompt, PROMPT);
  assert.deepEqual(await results(shell({ action: 'write', sessionId, payload: ['cd /usr', 'pwd'] })), ['', '/usr\n']);
  assert.equal(await results(ask(red, 'other', { sessionId, payload: 'pwd' })), '/usr\n');
  await red.statusMatching('shell', /1 session open/);
  assert.ifError((await ask(red, 'other', { action: 'close', sessionId })).error);
  assert.match((await shell({ sessionId, payload: 'pwd' })).error.message, /session has ended \(it was closed\)/);
  await red.until(() => sshd.connections() === 0);
});

test('the arguments may be fields of the payload, and a session may go by its name', async () => {
  await red.deploy(flow());
  const opened = await shell({ action: 'SSH.OpenShell', payload: { Name: 'mine', ExpectedEndExpr: ':~$' } });
  const SessionId = `{${opened.sessionId.toUpperCase()}}`;
  const payload = { SessionId, Commands: ['x=7', 'echo $x'], Timeout: '20000', ExpectedEndExpr: '/box:.\\$$/' };
  assert.deepEqual(await results(shell({ action: 'write', payload })), ['', '7\n']);
  assert.equal(await results(shell({ sessionName: 'mine', payload: { command: 'echo $x' } })), '7\n');
  assert.ifError((await shell({ action: 'SSH.CloseShell', payload: { SessionId } })).error);
  await red.until(() => sshd.connections() === 0);
});

// bash marks its prompt for bracketed paste. Without that it is like a switch, and dash has no line editor at all.
for (const [kind, enter] of [
  ['bash', 'true'],
  ['bash without marks', `PS1='\\[\\e[31m\\]plain\\[\\e[0m\\]# '; bind 'set enable-bracketed-paste off'`],
  ['sh', `PS1='edge$ ' ENV= exec sh -i`],
]) {
  test(`results of ${kind} are the output and nothing else`, async () => {
    await red.deploy(flow());
    const write = await open();
    const { prompt } = await write(enter);
    const long = Array.from({ length: 400 }, (_, index) => `w${index}`).join(' ');
    const cases = [
      [`echo ${long}`, `${long}\n`],
      ...[498, 499, 500, 501].map((length) => [`echo ${'y'.repeat(length)}`, `${'y'.repeat(length)}\n`]),
      [`head -c 100000 /dev/zero | tr '\\0' x; echo`, `${'x'.repeat(100_000)}\n`],
      ['echo Größe 温度 😀', 'Größe 温度 😀\n'],
      ['yes ä温 | head -20000', 'ä温\n'.repeat(20_000)],
      [`printf '\\033[1;31mred\\033[0m\\ta  \\n\\n10%%\\r99%%\\n'`, 'red\ta  \n\n99%\n'],
      ['', ''],
      ['printf abc', 'abc'],
      ['echo one\necho two\n', 'one\ntwo\n'],
      [`echo '${prompt} '; sleep 0.2; echo after`, `${prompt} \nafter\n`],
      [`printf '${prompt} '; sleep 0.2; echo after`, `${prompt} after\n`],
      ['echo last', 'last\n'],
    ];
    assert.deepEqual(
      await results(write(cases.map(([command]) => command))),
      cases.map(([, result]) => result),
    );
  });
}

test('a shell that marks its prompt is not fooled by the same text, however long the pause', async () => {
  await red.deploy(flow());
  writeFileSync(sshd.file('log'), `first\n${PROMPT} `);
  const write = await open({ expectedEnd: '$' });
  assert.equal(await results(write('cat log; sleep 1.3; echo after')), `first\n${PROMPT} after\n`);
});

test('a prompt may change, span lines, or be a question that hides its answer', async () => {
  await red.deploy(flow());
  const write = await open();
  assert.deepEqual(await results(write([`PS1='top \\w\\n[\\#]> '`, 'cd /usr', 'pwd'])), ['', '', '/usr\n']);
  const asked = await write(`read -s -p 'Password: ' word; echo; echo \${#word}`, { expectedEnd: 'Password:' });
  assert.deepEqual([asked.payload, asked.prompt], ['', 'Password:']);
  assert.equal(await results(write('secret')), '6\n');
});

test('a prompt and a character that are split across packets are put together', async () => {
  await red.deploy(flow());
  const pieces = ['\\303', '\\244\\n\\033[', '32msp', 'lit\\033', '[0m', '# '];
  const answer = pieces.map((piece) => `printf '${piece}'; sleep 0.03`).join('; ');
  const write = await open();
  assert.deepEqual(
    await results(write([`while ${answer}; read word; do echo "$word!"; done`, 'a', 'b'], { expectedEnd: 'split#' })),
    ['ä\n', 'a!\nä\n', 'b!\nä\n'],
  );
});

test('a real pager is answered, page after page', async () => {
  await red.deploy(flow());
  const numbers = Array.from({ length: 2500 }, (_, index) => `${index + 1}\n`).join('');
  assert.deepEqual(await results(shell({ payload: ['seq 2500 | more', 'echo next'] })), [numbers, 'next\n']);
});

test('writes to one session take turns, and a close waits for them', async () => {
  await red.deploy(flow());
  const { sessionId } = await shell({ action: 'open' });
  const writes = Array.from({ length: 30 }, (_, index) =>
    ask(red, index % 2 ? 'shell' : 'other', { sessionId, payload: [`n=${index}`, 'echo $n'] }),
  );
  await shell({ action: 'close', sessionId });
  for (const [index, write] of writes.entries()) assert.deepEqual(await results(write), ['', `${index}\n`]);
});

test('a timeout reports the results so far and what was received, and ends the session', async () => {
  await red.deploy(flow());
  const write = await open();
  const failed = await write(['echo one', 'echo partial; sleep 600', 'touch never'], { timeout: 2000 });
  assert.match(failed.error.message, /command 2 of 3: timed out after 2000 ms waiting for .*; received "partial\\n"/);
  assert.deepEqual([failed.results, failed.received], [['one\n'], 'partial\n']);
  assert.match((await write('echo two')).error.message, /session has ended \(timed out/);
  assert.ifError((await shell({ action: 'close', sessionId: failed.sessionId })).error);
  await red.until(() => sshd.connections() === 0);
  assert.equal(existsSync(sshd.file('never')), false);
});

test('a wrong expected end shows the prompt that came instead', async () => {
  await red.deploy(flow());
  const write = await open();
  const { error } = await write('true', { expectedEnd: 'router#', timeout: 2000 });
  assert.match(error.message, /waiting for "router#"; received "tester@box:~\$ "/);
});

test('endless output ends at the limit, with or without line ends', async () => {
  await red.deploy(flow({ maxOutput: 200_000 }));
  for (const payload of ['yes', `yes | tr -d '\\n'`]) {
    const { error } = await shell({ payload });
    assert.match(error.message, /larger than the limit of 200000 bytes/);
    assert.ok(error.message.length < 600);
  }
  await red.until(() => sshd.connections() === 0);
});

test('a server that is killed mid-command fails that write, and the next message works', async () => {
  await red.deploy(flow());
  const write = await open();
  const pending = write('touch begun; sleep 600');
  await red.until(() => existsSync(sshd.file('begun')));
  await sshd.powerOff();
  assert.match((await pending).error.message, /command 1 of 1: the connection was lost/);
  await sshd.powerOn();
  assert.deepEqual(await results(shell({ payload: ['echo back', 'exit'] })), ['back\n', 'exit\n']);
});

test('sessions are capped, and close when idle but not while they work', async () => {
  await red.deploy(flow({ maxSessions: 2 }));
  const answers = await Promise.all([1, 2, 3].map(() => shell({ action: 'open' })));
  assert.match(answers[2].error.message, /limit of 2 open sessions/);
  await red.deploy([
    hostAt(sshd, { idleTimeout: 500 }),
    sshNode('shell', 'open', { action: 'open', to: ['shell'] }),
    sshNode('shell', 'shell'),
    CATCH,
  ]);
  const { sessionId, payload } = await ask(red, 'open', { payload: 'sleep 1; echo awake' });
  assert.equal(payload, 'awake\n');
  await red.until(() => sshd.connections() === 0);
  assert.match((await shell({ sessionId, payload: 'true' })).error.message, /it was idle for 500 ms/);
});

test('no connection is left after a redeploy of the node alone or of everything', async () => {
  for (const type of ['nodes', 'full']) {
    await red.deploy(flow());
    await open();
    red.inject('shell', { payload: `touch ${type}; sleep 600` });
    await red.until(() => existsSync(sshd.file(type)));
    assert.equal(sshd.connections(), 2);
    await red.redeploy(flow({}, { name: 'changed' }), type);
    await red.until(() => sshd.connections() === 0);
  }
});

test("values in the node's commands arrive as text, and the last result is stored", async () => {
  const settings = {
    commands: 'cd /\nprintf "%s" {{payload.name}} | wc -c',
    space: 'space',
    path: 'size',
    dataType: 'Int32',
  };
  await red.deploy([SPACE, ...flow({}, settings), ours('in', 'in', { path: 'size', to: ['values'] })]);
  assert.deepEqual(await results(shell({ payload: { name: `a'; echo x #!$` } })), ['', '14\n']);
  assert.match((await shell({ payload: { name: 'a\x15echo x' } })).error.message, /payload.name: .*control character/);
  await red.until(() => valuesOf(red.messages('values')).includes('size=14 BadSourceError'));
  assert.ok(valuesOf(red.messages('values')).includes('size=14'));
});

test('bad messages are refused with the cause', async () => {
  await red.deploy(flow());
  for (const [message, cause] of [
    [{ action: 'dance' }, /msg.action: "dance" is not one of open, write, close, run/],
    [{ action: 'write', payload: 'ls' }, /no session/],
    [{ action: 'close', sessionId: 'nobody' }, /there is no open session "nobody"/],
    [{}, /no command/],
    [{ payload: 1_700_000_000_000 }, /is not a command/],
    [{ payload: ['ls', {}] }, /an object is not a command/],
    [{ payload: Array(1001).fill('ls') }, /more than 1000 commands/],
    [{ payload: 'ls', timeout: 'soon' }, /msg.timeout: "soon" is not a number/],
    [{ payload: { Commands: ['ls'], ExpectedEndExpr: '/(/' } }, /ExpectedEndExpr: Invalid regular expression/],
  ] as const) {
    assert.match((await shell(message)).error.message, cause);
  }
});

test('a device may want CR LF and another encoding, echo nothing, page in its own words and send byte by byte', async (t) => {
  const typed: string[] = [];
  const session = (opened) =>
    opened.on('shell', (grant) => {
      const channel = grant();
      const say = async (text) => {
        for (const byte of Buffer.from(text, 'latin1')) await sleep(1, channel.write(Buffer.of(byte)));
      };
      void say('#####\r\n\x1b[7m[1]dev\x1b[0m# ');
      channel.on('data', (keys) => {
        typed.push(keys.toString('latin1'));
        void say(keys.toString() === ' ' ? '\r        \r5 \xb5m\r\n[2]dev# ' : '21 \xb0C\r\nWeiter?');
      });
    });
  const host = { encoding: 'latin1', lineEnding: 'CRLF', pager: 'Weiter?' };
  await red.deploy(flow(host, { expectedEnd: 'dev#' }, await scriptedDevice(t, { session })));
  assert.deepEqual(await results(shell({ payload: ['größe'] })), ['21 °C\n5 µm\n']);
  assert.deepEqual(typed, ['größe\r\n', ' ']);
  assert.match((await shell({ payload: ['ok', '温度'] })).error.message, /does not exist in latin1/);
  assert.equal(typed.length, 2);
});

test('the simulated switch is found without a port, pages its output, and keeps its key', async () => {
  const simulator = { id: 'sim', type: 'nodespace-simulator', s7: false, ssh: true, sshPort: await freePort() };
  for (let deploy = 0; deploy < 2; deploy++) {
    await red.deploy([...flow({}, {}, {}), simulator, sshNode('command', 'command')]);
    await red.statusMatching('sim', /SSH on port/);
    red.inject('sim', { topic: 'Gi0/24', payload: true });
    const answer = await shell({ payload: ['enable', 'conf t', 'int gi0/2', 'shutdown', 'end', 'show int', 'ls'] });
    const lines = answer.payload[5].split('\n');
    assert.deepEqual(
      [lines.length, lines[2], lines[20], lines[24], answer.prompt],
      [26, 'Gi0/2   disabled', 'Gi0/20  notconnect', 'Gi0/24  connected', 'switch#'],
    );
    assert.match(answer.payload[6], /^% Invalid input/);
    assert.match((await ask(red, 'command', { payload: 'show version' })).payload, /^Simulated switch, version 1.0\n/);
    assert.equal((await ask(red, 'command', { payload: 'id' })).exitCode, 1);
  }
});
