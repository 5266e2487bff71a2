import assert from 'node:assert/strict';
import { after, before, test } from 'node:test';
import { freePort } from '../../scripts/ports';
import { CATCH, errorsOf, eventsOf, ours, SPACE, valuesOf } from '../support/flows';
import { NodeRed } from '../support/node-red';
import { answerWith, endpointAt, selfSigned, WebServer } from '../support/web-server';

let red: NodeRed;
before(async () => (red = await NodeRed.start()));
after(() => red.stop());

const GUID = '{56516249-915A-4B3E-9137-FBDF953B4343}';
const output = (Name, rest = {}) => ({ Name, Type: 'Output', ...rest });
const node = (kind, settings) =>
  ours(`http-${kind}`, kind, { endpoint: 'web', interval: 30, to: ['values'], ...settings });
const processor = (body, settings = {}) =>
  node('processor', {
    script: `function handleStream(kernel, logger, device, stream) {\n${body}\n}`,
    dataNodes: [{ Name: 'p', DataType: 'Int32' }],
    timeLimit: 20_000,
    ...settings,
  });
const POLLER = node('command', {
  commands: [{ Name: 'get', Arguments: [output('n')] }],
  dataNodes: [{ Name: 'c', Address: 'Command.get.n' }],
});
const PASS = `kernel.node('p').passValue(stream.request('').json().n);`;
const latest = (topic) => red.messages('values').findLast((message) => message.topic === topic);
const becomes = (topic, value) =>
  red.until(() => latest(topic)?.payload === value && latest(topic).state === 'Good', `${topic}=${value}`);
const turnsBad = (topic) => red.until(() => latest(topic)?.state.startsWith('Bad') && latest(topic), `a bad ${topic}`);

test("a device file's data nodes share a request when command and inputs are the same", async (t) => {
  const server = await WebServer.start(t, (request, response) =>
    answerWith({ Context: request.url, n: 4 })(request, response),
  );
  const row = (Name, out, id) => ({
    Name,
    Address: `Command.${GUID}.${out}`,
    Properties: [{ Name: 'Command.Input.Id', Value: id }],
  });
  const device = (Address) => ({
    Commands: [
      {
        Id: GUID.toLowerCase().slice(1, -1),
        Name: 'context',
        Address,
        Arguments: [{ Name: 'Id' }, output('Context'), output('n'), output('gone')],
      },
    ],
    DataNodes: [
      row('a', 'Context', 'my id'),
      row('b', 'n', 'my id'),
      row('c', 'Context', 2),
      row('d', 'gone', 2),
      row('e', 'unknown', 2),
    ],
  });
  red.writeFile('web.json', JSON.stringify(device('c/$(Id)')));
  const endpoint = endpointAt(server.url, { credentials: { token: 'secret-token' } });
  await red.deploy([SPACE, CATCH, endpoint, node('command', { file: 'web.json', interval: 1e6 })]);
  assert.deepEqual(valuesOf(await red.received('values', 4)).sort(), [
    'a=/c/my%20id',
    'b=4',
    'c=/c/2',
    'd=null BadSourceError',
  ]);
  assert.deepEqual(
    server.requests.map(({ headers }) => headers.authorization),
    Array(2).fill('Bearer secret-token'),
  );
  assert.match(
    errorsOf(await red.received('errors', 2)).join(),
    /has no output "unknown".*the field "gone" is missing/,
  );
  red.inject('command', {});
  await red.received('values', 8);
  assert.equal(server.requests.length, 4);
  red.writeFile('web.json', JSON.stringify(device('new/$(Id)')));
  await becomes('c', '/new/2');
  assert.doesNotMatch(red.log, /not supported|secret-token/);
});

test('a message calls a command of the simulator, and a failure reaches Catch', async () => {
  const commands = [{ Name: 'speed', Address: 'speed', Method: 'POST', Arguments: [{ Name: 'speed', Type: 'InOut' }] }];
  const simulator = { id: 'sim', type: 'nodespace-simulator', s7: false, http: true, httpPort: await freePort() };
  await red.deploy([SPACE, CATCH, simulator, endpointAt(''), node('command', { commands })]);
  await red.statusMatching('command', /1 command/);
  red.inject('command', { payload: 55, mine: 1 });
  const [{ payload, statusCode, mine }] = await red.received('values');
  assert.deepEqual([payload, statusCode, mine], [{ speed: 55 }, 200, 1]);
  red.inject('command', { command: 'other' });
  red.inject('command', { topic: 'speed', payload: { speed: 500 } });
  const errors = errorsOf(await red.received('errors', 2));
  assert.match(errors[0], /there is no command "other"; there are speed/);
  assert.match(errors[1], /command speed: the server answered 400 Bad Request/);
});

test('a server that misbehaves gives bad states with the cause, and values come back', async (t) => {
  const server = await WebServer.start(t, answerWith({ n: 0 }));
  const endpoint = endpointAt(server.url, { timeout: 1500, statePath: 'up' });
  await red.deploy([SPACE, CATCH, endpoint, POLLER, processor(PASS), ours('in', 'in', { path: 'up', to: ['up'] })]);
  const faults: any[] = [
    [() => undefined, /no answer within 1500 ms/],
    [(_request, response) => response.write('{"n":'), /no answer within/],
    [(request) => request.socket.resetAndDestroy(), /connection reset/],
    [answerWith({ n: -1 }, 'application/json', 500), /answered 500 Internal Server Error/],
    [answerWith('<!DOCTYPE html><html>Log in</html>', 'text/html'), /is HTML, not JSON/],
  ];
  for (const [n, [fault, cause]] of faults.entries()) {
    for (const topic of ['c', 'p']) await becomes(topic, n);
    server.answer = fault;
    for (const topic of ['c', 'p']) {
      const { reason, payload } = await turnsBad(topic);
      assert.match(reason, cause);
      assert.equal(payload, n);
    }
    server.answer = answerWith({ n: n + 1 });
  }
  server.close();
  await red.until(() => ['c', 'p'].every((topic) => latest(topic).state === 'BadNotActive'));
  await red.statusMatching('processor', /connection refused/);
  server.answer = answerWith({ n: 9 });
  await server.listen();
  for (const topic of ['c', 'p']) await becomes(topic, 9);
  assert.deepEqual(valuesOf(await red.received('up', 3)).slice(-2), ['up=false', 'up=true']);
});

test('one command that hangs does not hold up another, and a deploy ends its request', async (t) => {
  let [n, hanging] = [0, 0];
  const server = await WebServer.start(t, (request, response) => {
    if (request.url !== '/hang') return answerWith({ n: ++n })(request, response);
    hanging++;
    response.on('close', () => hanging--);
  });
  const commands = ['get', 'hang'].map((Name) => ({ Name, Address: Name, Arguments: [output('n')] }));
  const dataNodes = ['hang', 'get'].map((Name) => ({ Name, Address: `Command.${Name}.n` }));
  const endpoint = endpointAt(server.url, { timeout: 200_000 });
  await red.deploy([SPACE, endpoint, node('command', { commands, dataNodes }), processor(`stream.request('hang')`)]);
  await red.until(() => latest('get')?.payload > 10 && hanging === 2);
  await red.deploy([]);
  await red.until(() => hanging === 0);
  await red.until(async () => !(await red.usage()).resources.includes('MessagePort'));
});

test("a private certificate is refused with the cause, and trusted through Node-RED's TLS node", async (t) => {
  const tls = selfSigned();
  const server = await WebServer.start(t, answerWith({ n: 1 }), tls);
  await red.deploy([SPACE, endpointAt(server.url), POLLER]);
  assert.match((await turnsBad('c')).reason, /self.signed certificate/);
  const trust = {
    id: 'tls',
    type: 'tls-config',
    cert: '',
    key: '',
    ca: '',
    verifyservercert: true,
    credentials: { cadata: tls.cert },
  };
  await red.deploy([SPACE, trust, endpointAt(server.url, { tls: 'tls' }), POLLER]);
  await becomes('c', 1);
});

test('a script reads XML, passes values and states, raises and clears alarms, and logs', async (t) => {
  const xml = (jam) => answerWith(`<r><v id="a">1</v><v id="b">x</v><jam>${jam}</jam></r>`, 'text/xml');
  const server = await WebServer.start(t, xml(1));
  const script = `const data = stream.request('x', 'POST', { q: 1 }, '', { 'X-A': 'b' }).xml();
    for (const v of data.select('v')) kernel.node(v.value('@id')).passValue(v.text);
    kernel.node('a').passState('Uncertain', 'warming up');
    if (data.value('jam = 1')) kernel.raiseAlarm('Jam', { message: 'Jammed', alarmType: 'Warning' }); else kernel.clearAlarm('Jam');
    if (!globalThis.logged) for (let line = 0; line < 5000; line++) logger.info('line', { line });
    globalThis.logged = true;`;
  const dataNodes = [
    { Name: 'a', DataType: 'Int32', Access: { ReadConversion: 'Value * 10' } },
    { Name: 'b', DataType: 'Int32' },
  ];
  const alarms = ours('alarm-in', 'alarm-in', { to: ['alarms'] });
  await red.deploy([SPACE, CATCH, alarms, endpointAt(server.url), processor(script, { prefix: 'm', dataNodes })]);
  assert.deepEqual(valuesOf(await red.received('values', 2)).slice(0, 2), [
    'm.a=10 Uncertain',
    'm.b=null BadSourceError',
  ]);
  const [{ payload }] = await red.received('alarms');
  assert.deepEqual([payload.source, payload.message, payload.severity], ['m', 'Jammed', 400]);
  const [{ body, headers }] = server.requests;
  assert.deepEqual([body, headers['content-type'], headers['x-a']], ['{"q":1}', 'application/json', 'b']);
  server.answer = answerWith('', 'text/plain', 500);
  await turnsBad('m.a');
  assert.equal(red.messages('alarms').length, 1, 'a failed cycle clears nothing');
  server.answer = xml(0);
  assert.deepEqual(eventsOf(await red.received('alarms', 2)), ['raised Jam', 'cleared Jam']);
  assert.equal(red.logLines(/line \{"line":\d+\}/).length, 20);
});

test('cycles never overlap, whatever asks for one', async (t) => {
  let [open, most, n] = [0, 0, 0];
  const server = await WebServer.start(t, (request, response) => {
    most = Math.max(most, ++open);
    red.inject('processor', {});
    setTimeout(() => {
      open--;
      answerWith({ n: ++n })(request, response);
    }, 40);
  });
  await red.deploy([SPACE, endpointAt(server.url), processor(PASS, { interval: 10 })]);
  await red.until(() => latest('p')?.payload >= 5);
  assert.equal(most, 1);
});

test('an endless loop or runaway memory ends that cycle, and nothing else', async (t) => {
  const server = await WebServer.start(t, answerWith({ n: 1 }));
  const script = `const { n, evil } = stream.request('').json(); kernel.node('p').passValue(n); eval(evil);`;
  const cases: any[] = [
    ['for (;;);', /time limit of 500 ms/],
    ['const all = []; for (;;) all.push(new Uint8Array(1e6));', /memory limit of 32 MB/],
    [`parseXml('<r>' + '<a/>'.repeat(300) + '</r>').value('count(//*[//*[//*[//*]]])')`, /time limit/],
    [`kernel.node('typo')`, /no data node "typo"/],
  ];
  await red.deploy([SPACE, CATCH, endpointAt(server.url), POLLER, processor(script, { timeLimit: 500 })]);
  for (const [index, [evil, cause]] of cases.entries()) {
    await becomes('p', index + 1);
    server.answer = answerWith({ n: -index - 1, evil });
    const { reason, payload } = await turnsBad('p');
    assert.match(reason, cause);
    assert.equal(payload, index + 1, 'the cycle passed nothing');
    await becomes('c', -index - 1);
    await red.until(() => errorsOf(red.messages('errors')).some((error) => cause.test(error)));
    server.answer = answerWith({ n: index + 2 });
  }
});

test('a script file is reloaded, a broken one leaves the last in use, and C# gets advice', async (t) => {
  const server = await WebServer.start(t, answerWith({}));
  const version = (n) =>
    `let runs = 0;\r\nfunction handleStream(kernel) { kernel.node('p').passValue('${n}° ' + (++runs > 0)) }`;
  const device = (ScriptFile) =>
    JSON.stringify({ TaskProcessors: [{ Name: 'Main', ScriptFile }], DataNodes: [{ Name: 'p' }] });
  red.writeFile('site/device.json', device('RestAPIHandler.cs'));
  red.writeFile('site/handler.js', Buffer.from(`\ufeff${version(1)}`, 'utf16le'));
  await red.deploy([SPACE, CATCH, endpointAt(server.url), node('processor', { file: 'site/device.json' })]);
  assert.match(
    errorsOf(await red.received('errors'))[0],
    /"RestAPIHandler.cs" is C#.*port its handleStream to JavaScript/,
  );
  red.writeFile('site/device.json', device('handler.js'));
  await becomes('p', '1° true');
  red.writeFile('site/handler.js', '\nfunction (');
  await red.until(() => /handler.js line 2: SyntaxError.*stays in use/.test(errorsOf(red.messages('errors')).join()));
  assert.equal(latest('p').state, 'Good');
  red.writeFile('site/handler.js', Buffer.from(version(2), 'latin1'));
  await becomes('p', '2° true');
  assert.doesNotMatch(red.log, /not supported/);
});
