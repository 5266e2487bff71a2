// One server runs through most of these tests, as its start takes seconds. That it can is one of the things tested.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { after, before, test } from 'node:test';
import { freePort } from '../../scripts/ports';
import { ask, asked } from '../support/ask';
import { ours, plcAt, SPACE } from '../support/flows';
import { NodeRed } from '../support/node-red';
import { endpointAt, on } from '../support/opcua';
import { keyPair, Scada, shown, ua } from '../support/opcua-client';
import { Proxy } from '../support/proxy';

const red = new NodeRed({ deadline: 120_000 });
const HistoryMode = { Retention: 24 };
const ROWS = [
  { Name: 'tank.level', DataType: 'Double', Value: 5, Unit: '°C', Min: 0, Max: 100, Description: 'Fill level' },
  { Name: 'tank.count', DataType: 'Int16', Value: 1 },
  { Name: 'tank.3:valve', DataType: 'Boolean', Value: true, Access: { Read: true } },
  { Name: 'tank.code', DataType: 'Int32', Value: 7, Access: { Read: false, Write: true } },
  { Name: 'tank.log', DataType: 'Int32', HistoryMode },
  ...[
    'Int64',
    'UInt64',
    'Single',
    'Decimal',
    'DateTime',
    'Guid',
    'Entity',
    'Object',
    'String',
    'Byte[]',
    'Int64[]',
  ].map((DataType) => ({ Name: `tank.types.${DataType}`, DataType })),
  { Name: 'secret', DataType: 'Int32', Value: 1 },
];
const userOf = (name, role, apiKey = `${name}-key`) => ({
  id: `user-${name}`,
  type: 'nodespace-user',
  name,
  role,
  credentials: { apiKey },
});

let port: number;
let s7Port: number;
let network: Proxy;
let anna: Scada;

function flow({
  rows = ROWS,
  server = {},
  users = [userOf('anna', 'operator'), userOf('vera', 'viewer')],
  more = [],
}: any = {}) {
  const Access = { Read: true, Write: true };
  const dataNodes = [
    { Name: 'setpoint', Address: 'DB1.DBD8:REAL', Access },
    { Name: 'asked', Address: 'DB1.DBD8:REAL', Access: { Read: true, Receive: false } },
  ];
  return [
    { ...SPACE, dataNodes: rows },
    { id: 'sim', type: 'nodespace-simulator', s7Port, animate: false },
    plcAt(network.port, { timeout: 60_000 }),
    ours('s7-data', 'oven', { plc: 'plc', prefix: 'tank.oven', interval: 100, dataNodes }),
    ...users,
    ours('opcua-server', 'server', {
      port,
      path: 'tank.**',
      userIds: ['user-anna', 'user-vera'],
      allowUnsecured: true,
      to: ['actions'],
      ...server,
    }),
    ours('out', 'out', { useState: true, useTimestamp: true }),
    asked('get', 'get'),
    asked('alarm', 'act'),
    ...more,
  ];
}

const listening = () => red.statusMatching('server', /sessions?,/);
const act = async (action, payload, rest = {}) => (await ask(red, 'act', { action, payload, ...rest })).payload;
const becomes = (path, wanted) => red.until(async () => (await anna.get(path)) === wanted, `${path} to be ${wanted}`);
const briefly = (event) =>
  typeof event === 'string'
    ? event
    : [
        event.ConditionName,
        event['ActiveState.Id'] && 'active',
        event['AckedState.Id'] && 'acked',
        !event.Retain && 'gone',
      ]
        .filter(Boolean)
        .join(' ');

async function scada(t, options) {
  const client = await Scada.connect(port, options);
  t.after(() => client.close());
  return client;
}

before(async () => {
  [port, s7Port] = [await freePort(), await freePort()];
  [network] = await Promise.all([Proxy.to(s7Port), red.launch()]);
  await red.deploy(flow());
  await listening();
  anna = await Scada.connect(port, { login: ['anna', 'anna-key'] });
});
after(async () => {
  network.close();
  await Promise.all([red.stop(), (anna as Scada | undefined)?.close()]);
});

test('the data nodes that match are a tree, with types, units, ranges, descriptions and access', async () => {
  assert.deepEqual(await anna.children('.'), ['tank']);
  assert.deepEqual((await anna.children('tank.')).sort(), [
    '3:valve',
    'code',
    'count',
    'level',
    'log',
    'oven',
    'types',
  ]);
  assert.equal(await anna.get('secret'), 'BadNodeIdUnknown');
  assert.equal((await anna.get('tank.level', 'Description')).text, 'Fill level');
  assert.equal((await anna.get('tank.count', 'DataType')).value, ua.DataType.Int16);
  const [unit, range] = [await anna.get('tank.level..EngineeringUnits'), await anna.get('tank.level..EURange')];
  assert.deepEqual([unit.displayName.text, unit.unitId, range.low, range.high], ['°C', 4408652, 0, 100]);
  const { references } = await anna.session.browse({
    nodeId: anna.id('tank.level'),
    referenceTypeId: 'HasTypeDefinition',
  });
  assert.deepEqual(
    references?.map(({ nodeId }) => nodeId.value),
    [ua.VariableTypeIds.AnalogItemType],
  );
  const levels = await Promise.all(
    ['level', '3:valve', 'code', 'log'].map((name) => anna.get(`tank.${name}`, 'UserAccessLevel')),
  );
  assert.deepEqual(levels, [3, 1, 2, 7]);
  assert.equal(await anna.get('tank.code'), 'BadNotReadable');
});

test('each type goes out and comes back exactly', async () => {
  const guid = '09087e75-8e5e-499b-954f-f2a9603db28a';
  const cases = [
    ['Int64', '-9223372036854775807', 'Int64', [0x8000_0000, 1]],
    ['UInt64', '18446744073709551615', 'UInt64', [0xffff_ffff, 0xffff_ffff]],
    ['Single', 0.1, 'Float', Math.fround(0.1)],
    ['Decimal', '1.0000000000000000000001', 'String', '1.0000000000000000000001'],
    ['DateTime', 1_700_000_000_123, 'DateTime', new Date(1_700_000_000_123)],
    ['Guid', guid, 'Guid', guid.toUpperCase()],
    ['Entity', { a: [1] }, 'String', '{"a":[1]}'],
    ['Object', true, 'Boolean', true],
    ['Object', [1.5, 2], 'Double', [1.5, 2]],
    ['String', 'Tür', 'String', 'Tür'],
    ['Byte[]', [1, 255], 'Byte', [1, 255]],
  ] as const;
  for (const [name, value, dataType, wire] of cases) {
    const topic = `tank.types.${name}`;
    assert.equal(await anna.write(topic, dataType, wire), 'Good', name);
    assert.deepEqual((await ask(red, 'get', { topic })).payload, value, name);
    const sent = await anna.read(topic);
    assert.deepEqual([ua.DataType[sent.value.dataType], shown(sent)], [dataType, wire], name);
  }
  red.inject('out', { topic: 'tank.types.DateTime', payload: Date.UTC(1500, 0) });
  await becomes('tank.types.DateTime', 'BadOutOfRange');
});

test('a subscription gets every change with its state and time, and a full queue of bad values is survived', async () => {
  const seen = await anna.watch('tank.count');
  const small = await anna.watch('tank.count', { queueSize: 2, discardOldest: true });
  const states = ['BadSourceError', 'BadNotActive', 'BadNoData'];
  for (let payload = 2; payload <= 300; payload++) red.inject('out', { topic: 'tank.count', payload });
  for (const state of [...states, ...states, 'Uncertain'])
    red.inject('out', { topic: 'tank.count', payload: 9, state });
  red.inject('out', { topic: 'tank.count', payload: 1, timestamp: 1_700_000_000_000 });
  const codes = ['BadDeviceFailure', 'BadNoCommunication', 'BadWaitingForInitialData'];
  await red.until(() => seen.length >= 308 && small.length > 1 && small.at(-1) === 1);
  assert.deepEqual(seen, [...Array.from({ length: 300 }, (_, index) => index + 1), ...codes, ...codes, 'Uncertain', 1]);
  assert.equal((await anna.read('tank.count')).sourceTimestamp?.getTime(), 1_700_000_000_000);
});

test('a write is converted or refused, and the flow hears who tried it', async (t) => {
  const vera = await scada(t, { login: ['vera', 'vera-key'] });
  const outcomes = [
    await anna.write('tank.count', 'Double', 12),
    await anna.write('tank.count', 'Double', 1.5),
    await anna.write('tank.count', 'Int32', 70_000),
    await anna.write('tank.level', 'Double', 101),
    await anna.write('tank.3:valve', 'Boolean', false),
    await anna.write('secret', 'Int32', 2),
    await anna.write('tank.level..EURange', 'Double', 1),
    await anna.write('tank.types.Byte[]', 'Byte', [3], { indexRange: '0' }),
    await vera.write('tank.count', 'Int16', 13),
  ];
  assert.deepEqual(outcomes, [
    ...['Good', 'BadTypeMismatch', 'BadOutOfRange', 'BadOutOfRange', 'BadNotWritable', 'BadNodeIdUnknown'],
    ...['BadNotWritable', 'BadWriteNotSupported', 'BadUserAccessDenied'],
  ]);
  assert.deepEqual([await vera.get('tank.count'), await vera.get('tank.count', 'UserAccessLevel')], [12, 1]);
  const { payload } = await red.until(() => red.messages('actions').find(({ payload }) => payload.user === 'vera'));
  const error = 'vera is not an operator';
  assert.deepEqual(payload, {
    action: 'write',
    path: 'tank.count',
    value: 13,
    user: 'vera',
    status: 'BadUserAccessDenied',
    error,
  });
  assert.equal(await anna.call('i=2253', 'i=12886'), 'BadNotImplemented');
});

test("a write waits for the device's answer, a read asks a device that is not polled, and an outage shows", async () => {
  await becomes('tank.oven.setpoint', 180);
  const held: (() => void)[] = [];
  network.onAnswer = (answer, client) => void held.push(() => client.write(answer));
  let outcome;
  const writing = anna.write('tank.oven.setpoint', 'Float', 150).then((status) => (outcome = status));
  await red.until(() => held.length > 0);
  await anna.write('tank.count', 'Int16', 1);
  assert.equal(outcome, undefined);
  network.restore();
  for (const release of held) release();
  assert.equal(await writing, 'Good');
  assert.equal(await anna.get('tank.oven.asked'), 150);
  red.inject('sim', { topic: 'power', payload: false });
  await becomes('tank.oven.setpoint', 'BadNoCommunication');
  assert.equal(await anna.write('tank.oven.setpoint', 'Float', 1), 'BadNoCommunication');
  assert.equal(await anna.get('tank.oven.asked'), 'BadNoCommunication');
  red.inject('sim', { topic: 'power', payload: true });
});

test('history is read forwards and backwards, in pages, across equal timestamps, and with bounds', async () => {
  const start = Date.now() - 3_600_000;
  const offsets = [0, 1000, 2000, 2000, 2000, 3000, 600_000];
  for (const [payload, offset] of offsets.entries())
    red.inject('out', { topic: 'tank.log', payload, timestamp: start + offset });
  const read = async (from, to, size = 0, bounds = false) => {
    const [first, last] = [from, to].map((offset) => (offset === undefined ? undefined : start + offset));
    return (await anna.history('tank.log', first, last, size, bounds)).map((page) => page.map(shown));
  };
  await red.until(async () => (await read(0, 700_000))[0].length === offsets.length);
  assert.deepEqual(await read(0, 600_000, 2), [
    [0, 1],
    [2, 3],
    [4, 5],
  ]);
  assert.deepEqual((await read(600_000, 0, 1)).flat(), [6, 5, 4, 3, 2, 1]);
  assert.deepEqual(await read(undefined, 3000, 2), [[5, 4]]);
  assert.deepEqual(await read(1000, undefined, 2), [[1, 2]]);
  assert.deepEqual(await read(undefined, undefined, 2, true), [[6, 5]]);
  assert.deepEqual((await read(3000, 1999, 1)).flat(), [5, 4, 3, 2]);
  assert.deepEqual(await read(1000, 1000), [[1]]);
  assert.deepEqual(await read(4000, 5000), [[]]);
  assert.deepEqual(await read(4000, 5000, 0, true), [[5, 6]]);
  assert.deepEqual((await read(-10, 500, 1, true)).flat(), ['BadBoundNotFound', 0, 1]);
  assert.deepEqual((await read(500, -10, 2, true)).flat(), [1, 0, 'BadBoundNotFound']);
  await assert.rejects(anna.history('tank.level', start, Date.now()), /BadHistoryOperationUnsupported/);
  await assert.rejects(anna.history('secret', start, Date.now()), /BadNodeIdUnknown/);
});

test('alarms are conditions: a refresh goes to the one who asks, and an acknowledgement names its user and occurrence', async (t) => {
  const vera = await scada(t, { login: ['vera', 'vera-key'] });
  const raise = (conditionName, severity = 700) =>
    act('raise', { conditionName, source: 'Tank', message: 'Too full', severity });
  const standing = await raise('High');
  // The answer to a write follows all earlier changes, so the alarm now stands in the server before anyone listens.
  await anna.write('tank.count', 'Int16', 1);
  const severe = {
    filterOperator: 'GreaterThan',
    filterOperands: [
      new ua.SimpleAttributeOperand({ typeDefinitionId: 'i=2041', browsePath: ['Severity'], attributeId: 13 }),
      new ua.LiteralOperand({ value: { dataType: 'UInt16', value: 800 } }),
    ],
  };
  const [events, filtered] = [await anna.events(), await vera.events({ elements: [severe] })];
  assert.equal(await vera.refresh((await anna.subscribed()).subscriptionId), 'BadSubscriptionIdInvalid');
  assert.equal(await anna.refresh(), 'Good');
  await red.until(() => events.length === 3);
  const [, first] = events;
  assert.deepEqual([first.SourceName, first.Message, first.Severity, first.Pool], ['Tank', 'Too full', 700, 'default']);
  await raise('High', 900);
  await red.until(() => events.length === 4 && filtered.length > 0);
  assert.equal(await anna.acknowledge(first), 'BadEventIdUnknown');
  assert.equal(await vera.acknowledge(events[3]), 'BadUserAccessDenied');
  assert.equal(await anna.acknowledge(events[3], 'drained'), 'Good');
  assert.equal(await anna.acknowledge(events[3]), 'BadConditionBranchAlreadyAcked');
  const [listed] = await act('list', {});
  assert.deepEqual([listed.acknowledgedBy, listed.comment], ['anna', 'drained']);
  await act('clear', { id: standing.id });
  await red.until(() => events.length === 6 && filtered.length === 3);
  const story = ['High active', 'High active acked', 'High acked gone'];
  assert.deepEqual(events.map(briefly), ['start', 'High active', 'end', ...story]);
  assert.deepEqual(filtered.map(briefly), story);
  assert.deepEqual([events[4].ClientUserId, events[4].Comment], ['anna', 'drained']);
});

test('our own client takes the alarms over, and passes its acknowledgement back', async () => {
  await act('raise', { conditionName: 'Low', source: 'Tank', pool: 'tank' });
  const credentials = { username: 'anna', password: 'anna-key' };
  const more = [
    { ...SPACE, id: 'centre' },
    endpointAt(`opc.tcp://127.0.0.1:${port}`, { credentials, timeout: 60_000 }),
    on('alarms', 'copy', { space: 'centre', passAcknowledgement: true }),
    asked('alarm', 'there', { space: 'centre' }),
  ];
  await red.redeploy(flow({ more }));
  await red.statusMatching('copy', /^1 active$/);
  const [copy] = (await ask(red, 'there', { action: 'acknowledge', payload: '*' })).payload;
  assert.deepEqual([copy.conditionName, copy.properties.Pool], ['Low', 'tank']);
  assert.equal((await act('list', {}))[0].acknowledgedBy, 'anna');
  await act('clear', { id: '*' });
  await red.statusMatching('copy', /^no alarms$/);
});

test('a session and its items outlast deploys that remove, retype and bring back data nodes', async () => {
  await anna.write('tank.count', 'Int16', 5);
  const seen = await anna.watch('tank.count');
  const others = ROWS.filter(({ Name }) => Name !== 'tank.count' && !Name.startsWith('tank.types'));
  await red.redeploy(flow({ rows: others }), 'full');
  await red.until(() => seen.at(-1) === 'BadNodeIdUnknown');
  assert.deepEqual((await anna.children('tank.')).sort(), ['3:valve', 'code', 'level', 'log', 'oven']);
  await red.redeploy(
    flow({ rows: [...others, { Name: 'tank.count', DataType: 'String', Value: 'many' }], server: { path: '**' } }),
    'full',
  );
  await red.until(() => seen.at(-1) === 'many');
  assert.equal((await anna.get('tank.count', 'DataType')).value, ua.DataType.String);
  await becomes('secret', 1);
  assert.equal(anna.closed, false);
});

test('past the limits on data nodes and conditions, the rest waits for room, and everybody is told', async () => {
  await red.redeploy(flow({ server: { path: 'tank.*', maxNodes: 2, maxConditions: 2 } }));
  await red.statusMatching('server', /3 data nodes left out/);
  assert.equal((await anna.children('tank.')).length, 2);
  assert.equal(red.logLines(/more than 2 data nodes match/).length, 1);
  const events = await anna.events();
  for (const conditionName of ['A', 'B', 'C']) await act('raise', { conditionName });
  await red.until(() => events.length === 3);
  await anna.acknowledge(events[0]);
  await act('clear', { conditionName: 'A' });
  await red.until(() => events.length === 7);
  assert.deepEqual(events.map(briefly), [
    ...[
      'A active',
      'B active',
      'Overload active acked',
      'A active acked',
      'A acked gone',
      'C active',
      'Overload acked gone',
    ],
  ]);
});

test('a wrong key is refused, and a deploy that changes a role or a key takes effect in open sessions', async (t) => {
  await assert.rejects(Scada.connect(port, { login: ['anna', 'vera-key'] }), /BadUserAccessDenied/);
  await assert.rejects(Scada.connect(port), /ANONYMOUS/i);
  const vera = await scada(t, { login: ['vera', 'vera-key'] });
  await red.redeploy(flow({ users: [userOf('anna', 'viewer'), userOf('vera', 'viewer', 'another')] }));
  await red.until(() => vera.closed);
  await red.until(async () => (await anna.write('tank.level', 'Double', 1)) === 'BadUserAccessDenied');
  assert.doesNotMatch(red.log, /-key/);
});

test('by default a client needs encryption and a trusted certificate, and sessions and items are limited', async (t) => {
  await anna.close();
  red.statuses.clear();
  await red.redeploy(flow({ server: { allowUnsecured: undefined, anonymous: 'viewer', maxSessions: 1, maxItems: 1 } }));
  await listening();
  await assert.rejects(Scada.connect(port), /SecurityMode|end ?point/i);
  const keys = await keyPair('mes');
  await assert.rejects(
    Scada.connect(port, { keys }),
    /BadSecurityChecksFailed|BadCertificateUntrusted|rejected by server/,
  );
  await red.statusMatching('server', /1 client not trusted/);
  const clients = (change = {}) => red.call('opcua-server-clients', { id: 'server', ...change });
  assert.deepEqual(
    (await clients()).result.refused.map(({ subject, sha256 }) => [subject, sha256]),
    [['CN=mes', keys.sha256]],
  );
  assert.equal((await clients({ trust: keys.sha256 })).result.trusted.length, 1);

  const mes = await scada(t, { keys });
  assert.equal(await mes.write('tank.level', 'Double', 1), 'BadUserAccessDenied');
  await mes.watch('tank.level');
  await assert.rejects(mes.watch('tank.count'), /BadTooManyMonitoredItems/);
  await assert.rejects(Scada.connect(port, { keys }), /BadTooManySessions/);
  await clients({ distrust: keys.sha256 });
  await red.until(() => mes.closed);
});

test('bytes that are no OPC UA harm nothing, a removed node frees its port, and a port in use is named', async (t) => {
  const stranger = connect(port, '127.0.0.1').on('error', () => undefined);
  await once(stranger.end('GET / HTTP/1.1\r\n\r\n').resume(), 'close');
  assert.deepEqual(red.logLines(/not serving|request has failed/), []);
  await red.redeploy([SPACE]);
  const other = createServer().listen(port, '127.0.0.1');
  t.after(() => other.close());
  await once(other, 'listening');
  await red.redeploy([SPACE, ours('opcua-server', 'server', { port })]);
  await red.statusMatching('server', /^the port is in use/);
  other.close();
  await red.statusMatching('server', /no users: nobody gets in/);
  assert.equal(red.logLines(/not serving/).length, 1);
});
