import assert from 'node:assert/strict';
import { after, before, test } from 'node:test';
import { Snap7 } from '../../scripts/snap7';
import { CATCH, completeOf, errorsOf, ours, plcAt, SPACE, task, valuesOf } from '../support/flows';
import { NodeRed } from '../support/node-red';
import { Proxy } from '../support/proxy';
import { S7_SAMPLES } from '../support/s7-samples';

let red: NodeRed;
before(async () => (red = await NodeRed.start({}, { TZ: 'Europe/Berlin', PLC_HOST: '127.0.0.1' })));
after(() => red.stop());

const dataNode = (dataNodes, settings = {}) =>
  ours('s7-data', 'data', { plc: 'plc', interval: 20, dataNodes, to: ['values'], ...settings });
const WRITER = [ours('out', 'out'), completeOf('out'), CATCH];
const values = async (count) => valuesOf(await red.received('values', count));

async function plcWith(t, areas) {
  const plc = await Snap7.start(areas);
  t.after(() => plc.powerOff());
  return plc;
}

test('every S7 type is read from its bytes, and written as its bytes', async (t) => {
  const image = Buffer.concat(S7_SAMPLES.map(([, , hex]) => Buffer.from(hex.padEnd(32, '0'), 'hex')));
  const plc = await plcWith(t, { DB1: image, DB2: image.length });
  const rows = [1, 2].flatMap((db) =>
    S7_SAMPLES.map(([type], index) => ({
      Name: `db${db}.${index}`,
      Address: `DB${db}.DBB${16 * index}:${type}`,
      Access: { Write: true },
    })),
  );
  await red.deploy([SPACE, plcAt(plc.port), dataNode(rows), ...WRITER]);
  const read = await red.received('values', rows.length);
  for (const [index, [type, value]] of S7_SAMPLES.entries()) {
    assert.deepEqual(read.find(({ topic }) => topic === `db1.${index}`).payload, value, type);
    red.inject('out', { topic: `db2.${index}`, payload: value });
  }
  await red.received('done', S7_SAMPLES.length);
  assert.equal(await plc.get('DB2'), image.toString('hex'));
});

test('inputs, outputs and memory are read and written in all three spellings', async (t) => {
  const plc = await plcWith(t, { I: Buffer.of(0x80), Q: Buffer.of(0xff, 0xfe), M: Buffer.of(0xff) });
  const rows = [
    { Name: 'i', Address: '%E0.7' },
    { Name: 'q', Address: 'qi0', Access: 'RW' },
    { Name: 'm', Address: 'Plc1.Memory.Bool:0.0.3', Access: 'RW' },
  ];
  await red.deploy([
    SPACE,
    plcAt(String(plc.port), { host: '${PLC_HOST}' }),
    dataNode(rows, { prefix: 'p' }),
    ...WRITER,
  ]);
  assert.deepEqual(await values(3), ['p.i=true', 'p.q=-2', 'p.m=true']);
  red.inject('out', { topic: 'p.q', payload: '258' });
  red.inject('data', { topic: 'm', payload: 0 });
  assert.deepEqual((await values(5)).slice(3).sort(), ['p.m=false', 'p.q=258']);
  assert.deepEqual([await plc.get('Q'), await plc.get('M')], ['0102', 'f7']);
});

test('conversions apply both ways, and a write that cannot be made is refused with the reason', async (t) => {
  const plc = await plcWith(t, { DB1: Buffer.from('005a0002', 'hex') });
  const conversion = (Instruction, Type = 'SimpleExpression') => ({ Type, Instruction });
  const rows = [
    {
      Name: 'minutes',
      Address: 'DB1,INT0',
      DataType: 'System.Double',
      Unit: 'min',
      Access: { Write: true, ReadConversion: conversion('Value/60'), WriteConversion: conversion('Value*60') },
    },
    {
      Name: 'mode',
      Address: 'DB1,INT2',
      DataType: 'System.Int32',
      Access: { ReadConversion: conversion('1=55;2=66;*=0', 'Mapping') },
    },
    { Name: 'gone', Address: 'DB9,INT0', Access: { Read: false, Write: true } },
  ];
  await red.deploy([SPACE, plcAt(plc.port), dataNode(rows), ...WRITER]);
  assert.deepEqual(await values(2), ['minutes=1.5', 'mode=66']);
  assert.equal(red.messages('values')[0].unit, 'min');
  for (const [topic, payload] of [
    ['minutes', 600],
    ['mode', 1],
    ['gone', 1],
    ['minutes', 2],
  ])
    red.inject('out', { topic, payload });
  assert.equal((await values(3))[2], 'minutes=2');
  assert.equal(await plc.get('DB1'), '00780002');
  assert.match(
    errorsOf(await red.received('errors', 3)).join(),
    /36000 is outside the range of Int16.*does not allow Write.*cannot write gone: the PLC refused/,
  );
});

test('bad rows and a missing block are named, and the rest is read', async (t) => {
  const plc = await plcWith(t, { DB1: Buffer.of(0, 7) });
  const rows = [
    { Name: 'typo', Address: 'DB1.DBQ0' },
    { Name: 'missing', Address: 'DB9.DBW0' },
    { Name: 'good', Address: 'DB1.DBW0' },
    { Name: 'past', Address: 'DB1.DBW2' },
  ];
  await red.deploy([SPACE, plcAt(plc.port), dataNode(rows), CATCH]);
  assert.deepEqual((await values(3)).sort(), ['good=7', 'missing=null BadSourceError', 'past=null BadSourceError']);
  const errors = errorsOf(await red.received('errors', 2));
  assert.match(errors[0], /row 1 \(typo, DB1.DBQ0\): .* is not an S7 address/);
  assert.match(errors[1], /row 2 \(missing, DB9.DBW0\): the PLC refused: no such data block/);
  assert.match(errors[1], /row 4 \(past, DB1.DBW2\): the PLC refused: address out of range/);
  await red.statusMatching('data', /^1 data node, 3 errors$/);
});

test('in an outage values keep their last value and say that it is dead, and writes are refused, not kept', async (t) => {
  const plc = await plcWith(t, { DB1: Buffer.of(7) });
  await red.deploy([
    SPACE,
    plcAt(plc.port, { statePath: 'link' }),
    dataNode([{ Name: 'n', Address: 'DB1.DBB0', Access: 'RW' }]),
    ours('in', 'in', { path: 'link', to: ['link'] }),
    ...WRITER,
  ]);
  await values(1);
  await plc.powerOff();
  await red.statusMatching('data', /disconnected.*connection refused/);
  red.inject('out', { topic: 'n', payload: 9 });
  assert.match(errorsOf(await red.received('errors'))[0], /cannot write n: not connected/);
  await plc.powerOn({ DB1: Buffer.of(7) });
  assert.deepEqual(valuesOf(await red.received('link', 3)), ['link=true', 'link=false', 'link=true']);
  assert.deepEqual(await values(3), ['n=7', 'n=7 BadNotActive', 'n=7']);
  assert.equal(await plc.get('DB1'), '07');
});

test('a silent PLC is noticed between slow polls', async (t) => {
  const plc = await plcWith(t, { DB1: 1 });
  await red.deploy([
    SPACE,
    plcAt(plc.port, { timeout: 1000 }),
    dataNode([{ Name: 'n', Address: 'DB1.DBB0' }], { interval: 3_600_000 }),
  ]);
  await values(1);
  plc.freeze(true);
  assert.match((await red.received('values', 2))[1].reason, /no answer within 1000 ms/);
});

test('a data node that is not received is read on request, and a message reads everything now', async (t) => {
  const plc = await plcWith(t, { DB1: Buffer.of(1, 2) });
  const rows = [
    { Name: 'polled', Address: 'DB1.DBB0' },
    { Name: 'asked', Address: 'DB1.DBB1', Access: { Read: true, Receive: false } },
  ];
  await red.deploy([
    SPACE,
    plcAt(plc.port),
    dataNode(rows, { interval: 3_600_000 }),
    ours('get', 'get', { to: ['got'] }),
    ours('get', 'fresh', { fresh: true, to: ['got'] }),
  ]);
  assert.deepEqual(await values(1), ['polled=1']);
  await plc.set('DB1', 0, '0304');
  for (const [index, [id, topic]] of [
    ['get', 'polled'],
    ['get', 'asked'],
    ['fresh', 'polled'],
  ].entries()) {
    red.inject(id, { topic });
    await red.received('got', index + 1);
  }
  assert.deepEqual(valuesOf(red.messages('got')), ['polled=1', 'asked=4', 'polled=3']);
  await plc.set('DB1', 0, '05');
  red.inject('data', { topic: '', payload: 1 });
  assert.deepEqual((await values(5)).slice(3), ['polled=5', 'asked=4']);
});

test('one file serves several prefixes, and is followed when it changes', async (t) => {
  const plc = await plcWith(t, { DB1: Buffer.of(1, 2) });
  const id = '95c03595-6408-4add-a927-96a50c4d2598';
  red.writeFile('tags.csv', `Name;Address;Id\na;DB1.DBB0;${id}\n`);
  const machines = ['m1', 'm2'].map((prefix) => dataNode([], { id: prefix, prefix, file: 'tags.csv', to: [] }));
  await red.deploy([SPACE, plcAt(plc.port), ours('in', 'in', { to: ['values'] }), ...machines]);
  await values(2);
  red.writeFile('tags.csv', `Name;Address;Id\na;DB1.DBB0;${id}\nb;DB1.DBB1;\n`);
  assert.deepEqual((await values(4)).sort(), ['m1.a=1', 'm1.b=2', 'm2.a=1', 'm2.b=2']);
});

test('two owners of a path are both named, and the second takes over when the first is removed', async (t) => {
  const plc = await plcWith(t, { DB1: Buffer.of(1, 2) });
  const owner = (name, Address) => dataNode([{ Name: 'n', Address }], { id: name, name, to: [] });
  const rest = [SPACE, plcAt(plc.port), ours('in', 'in', { onlyGood: true, to: ['values'] }), CATCH];
  await red.deploy([...rest, owner('One', 'DB1.DBB0'), owner('Two', 'DB1.DBB1')]);
  assert.match(errorsOf(await red.received('errors'))[0], /n is claimed by both .*"One".* and .*"Two"/);
  await values(1);
  await red.redeploy([...rest, owner('Two', 'DB1.DBB1')]);
  assert.deepEqual(await values(2), ['n=1', 'n=2']);
});

test('all nodes of a PLC share one connection, and closing in mid-request leaves no socket or timer', async (t) => {
  const proxy = await Proxy.to((await plcWith(t, { DB1: 1 })).port);
  t.after(() => proxy.close());
  const count = async () => (await red.usage()).resources.filter((kind) => kind === 'Timeout').length;
  await red.deploy([]);
  const timers = await count();
  const rows = [{ Name: 'n', Address: 'DB1.DBB0' }];
  const alarms = ours('s7-alarms', 'alarms', {
    plc: 'plc',
    tasks: [task('t', { StartAddress: 'DB1,B0', MessageCount: 1 })],
  });
  await red.deploy([
    SPACE,
    plcAt(proxy.port),
    plcAt(proxy.port, { id: 'copy' }),
    dataNode(rows),
    dataNode(rows, { id: 'other', plc: 'copy', prefix: 'o' }),
    alarms,
  ]);
  await values(2);
  assert.equal((await red.call('s7-test', plcAt(proxy.port))).result.pduSize, 960);
  assert.equal(proxy.connections, 1);
  await new Promise((resolve) => (proxy.onAnswer = resolve));
  await red.deploy([]);
  assert.ok((await count()) <= timers);
  await red.until(() => proxy.sockets.size === 0);
});

test('a node without a usable PLC says why, and the test button names the fault', async () => {
  const { port } = await Snap7.off();
  await red.deploy([SPACE, plcAt(99_999), dataNode([]), dataNode([], { id: 'none', plc: '' })]);
  await red.statusMatching('data', /^PLC: port: 99999 is not a whole number/);
  await red.statusMatching('none', /no PLC is selected/);
  assert.match((await red.call('s7-test', { host: '${PLC_HOST}', port })).error, /^127.0.0.1:\d+: connection refused/);
});

test('a write to a row that could not be declared is refused, and does not land in memory', async () => {
  const { port } = await Snap7.off();
  const row = { Name: 'n', Address: 'DB1.DBW0', Access: 'RW' };
  const cases = [
    [plcAt(port), dataNode([{ ...row, Address: 'DB1.DBW' }])],
    [plcAt('x'), dataNode([row])],
    [plcAt(port), dataNode([], { prefix: 'p', file: 'missing.csv' })],
  ];
  for (const [index, nodes] of cases.entries()) {
    await red.deploy([SPACE, ...nodes, ...WRITER]);
    red.inject('out', { topic: index === 2 ? 'p.n' : 'n', payload: 1 });
    red.inject('out', { topic: 'elsewhere', payload: 1 });
    await red.until(() =>
      /nodespace-s7-data \(data\) has an error, and could not declare this data node/.test(
        errorsOf(red.messages('errors')).join(),
      ),
    );
    assert.deepEqual(
      (await red.received('done')).map(({ topic }) => topic),
      ['elsewhere'],
    );
  }
});

test('the frozen values of a CPU in STOP are Uncertain, unless the PLC says otherwise, and the mode is shown', async (t) => {
  const plc = await plcWith(t, { DB1: Buffer.of(0, 42) });
  const flow = (settings = {}) => [
    SPACE,
    plcAt(plc.port, { modePath: 'mode', ...settings }),
    dataNode([{ Name: 'n', Address: 'DB1,INT0' }], { interval: 60_000 }),
    ours('in', 'in', { path: 'mode', to: ['modes'] }),
  ];
  await plc.setMode('STOP');
  await red.deploy(flow());
  assert.deepEqual(await values(1), ['n=42 Uncertain']);
  await red.statusMatching('data', /^CPU in STOP$/);
  const { result } = await red.call('s7-test', plcAt(plc.port));
  assert.deepEqual([result.mode, result.orderNumber], ['STOP', '6ES7 315-2EH14-0AB0']);
  await plc.setMode('RUN');
  await values(2);
  await plc.setMode('STOP');
  assert.deepEqual(await values(3), ['n=42 Uncertain', 'n=42', 'n=42 Uncertain']);
  assert.deepEqual(valuesOf(await red.received('modes', 3)), ['mode=STOP', 'mode=RUN', 'mode=STOP']);
  assert.equal(red.logLines(/\[warn\].*the CPU is in STOP/).length, 2);

  await red.deploy(flow({ uncertainInStop: false }));
  assert.deepEqual(await values(1), ['n=42']);
  await red.statusMatching('data', /^CPU in STOP$/);
});

const refusal = (answer) =>
  Buffer.from([3, 0, 0, 19, 2, 0xf0, 0x80, 0x32, 2, 0, 0, answer[11], answer[12], 0, 0, 0, 0, 0x81, 4]);
const REACTIONS = {
  refuses: (answer, client) => client.write(refusal(answer)),
  ignores: () => undefined,
  'hangs up at': (_, client) => client.destroy(),
};

for (const [name, react] of Object.entries(REACTIONS)) {
  test(`a PLC that ${name} the question for its mode is read all the same`, async (t) => {
    const proxy = await Proxy.to((await plcWith(t, { DB1: Buffer.of(0, 42) })).port);
    t.after(() => proxy.close());
    proxy.onAnswer = (answer, client) =>
      answer[5] === 0xf0 && answer[8] === 7 ? react(answer, client) : client.write(answer);
    const plc = plcAt(proxy.port, { timeout: 1500 });
    assert.equal((await red.call('s7-test', plc)).result.mode, 'unknown');
    await red.deploy([
      SPACE,
      plc,
      dataNode([
        { Name: 'n', Address: 'DB1,INT0' },
        { Name: 't', Address: 'T37' },
      ]),
    ]);
    await red.until(() => valuesOf(red.messages('values')).includes('n=42'));
    const timer = await red.until(() => red.messages('values').find(({ state }) => state === 'BadSourceError'));
    assert.match(timer.reason, /S7-200/);
  });
}
