import assert from 'node:assert/strict';
import { after, before, test } from 'node:test';
import { OpcUaPeer } from '../../scripts/opcua-peer';
import { freePort } from '../../scripts/ports';
import { CATCH, completeOf, errorsOf, ours, SPACE } from '../support/flows';
import { NodeRed } from '../support/node-red';
import { endpointAt, id, latest, on, outcomeOf, reaches, reader, rowsOf, statsOf, subscriber } from '../support/opcua';

let red: NodeRed;
let peer: OpcUaPeer;
before(async () => ([red, peer] = await Promise.all([NodeRed.start(), OpcUaPeer.start()])));
after(() => Promise.all([red.stop(), peer.stop()]));

const deploy = (nodes, settings = {}) => red.deploy([SPACE, CATCH, endpointAt(peer.url, settings), ...nodes]);
const payloads = (probe) =>
  Object.fromEntries(Object.values<any>(latest(red, probe)).map(({ topic, payload }) => [topic, payload]));

const RECIPE = {
  Name: 'Rye',
  Batch: '9007199254740993',
  Mode: 5,
  Due: 1000,
  Lots: [1, 2],
  Steps: [{ Heat: 0.1, Hold: 60 }],
};
const OTHER_RECIPE = {
  Name: 'Spelt',
  Batch: -3,
  Mode: 1,
  Due: 2000,
  Lots: ['18446744073709551615'],
  Steps: [],
  Note: 'new',
};

/** The variable, its value at first, a value to write, and what it then reads as, if that differs. */
const SAMPLES: [string, unknown, unknown, unknown?][] = [
  ['Boolean', true, 'off', false],
  ['SByte', -5, -128],
  ['Byte', 200, '255', 255],
  ['Int16', -300, 32767],
  ['UInt16', 60000, 1],
  ['Int32', -70000, -2147483648],
  ['UInt32', 4000000000, 4294967295],
  ['Int64', -2, '-9223372036854775808'],
  ['UInt64', '18446744073709551615', 2 ** 40],
  ['Float', 0.1, 1.1],
  ['Double', 0.25, '1e3', 1000],
  ['String', 'Grüße', 12, '12'],
  ['ByteString', 'aGVsbG8=', [1, 2, 255], 'AQL/'],
  ['LocalizedText', 'Ofen', 'Herd'],
  ['DateTime', 1709208000123, '2030-01-01T00:00:00Z', 1893456000000],
  ['Guid', '72962b91-fa75-4ae6-8d28-b404dc7daf63', '09087e75-8e5e-499b-954f-f2a9603db28a'],
  ['NodeId', 'ns=1;s=X', 'ns=2;i=5'],
  ['StatusCode', 'BadSensorFailure', 'Good'],
  ['Duration', 500, 1.5],
  ['Anything', 7, 8],
  ['Mode', 1, 'automatic', 5],
  ['Floats', [0.1, 2], []],
  ['Longs', [1, '9007199254740993'], [-1, 5]],
  [
    'Matrix',
    [
      [1, 2, 3],
      [4, 5, 6],
    ],
    [
      [6, 5, 4],
      [3, 2, 1],
    ],
  ],
  ['Recipe', RECIPE, { ...OTHER_RECIPE, Mode: 'Manual' }, OTHER_RECIPE],
  [
    'Steps',
    [{ Heat: 0.1, Hold: 60 }],
    [
      { heat: 1, hold: 2 },
      { Heat: 3, Hold: 4 },
    ],
    [
      { Heat: 1, Hold: 2 },
      { Heat: 3, Hold: 4 },
    ],
  ],
  ['Target', { Count: 4 }, { Label: 'all' }],
  ['Range', { Low: 0, High: 10 }, { Low: -1, High: 1 }],
];

test('every type is polled and subscribed to as plain JSON, and written as the type that the server states', async () => {
  const rows = rowsOf(SAMPLES.map(([name]) => name));
  await deploy([reader(rows), subscriber(rows, { space: '' }), on('write', 'write')]);
  for (const probe of ['read-out', 'sub-out']) {
    await red.received(probe, rows.length);
    assert.deepEqual(payloads(probe), Object.fromEntries(SAMPLES.map(([name, first]) => [name, first])), probe);
  }
  for (const [name, , payload] of SAMPLES) {
    const outcome = await outcomeOf(red, 'write', { nodeId: id(name), payload });
    assert.deepEqual(outcome.payload ?? outcome, payload);
  }
  for (const probe of ['read-out', 'sub-out']) {
    await red.received(probe, 2 * rows.length);
    assert.deepEqual(
      payloads(probe),
      Object.fromEntries(SAMPLES.map(([name, , written, read]) => [name, read ?? written])),
      probe,
    );
  }
  assert.deepEqual(
    await Promise.all(['Int64', 'Longs', 'Anything', 'Matrix', 'ByteString'].map((name) => peer.ask('get', name))),
    [
      'Int64 Scalar [2147483648,0]',
      'Int64 Array [[4294967295,4294967295],[0,5]]',
      'UInt16 Scalar 8',
      'Int16 Matrix 6,5,4,3,2,1',
      'ByteString Scalar 1,2,255',
    ],
  );
});

test('a write that does not fit is refused with the reason, and changes nothing', async () => {
  await deploy([on('write', 'write')]);
  const before = await peer.ask('get', 'Recipe');
  for (const [name, payload, cause] of [
    ['Byte', 256, /^Error: cannot write nsu=urn:test:plant;s=Byte: 256 is outside the range of Byte/],
    ['Int32', 1.5, /not a whole number/],
    ['Int64', 2 ** 60, /pass it as text/],
    ['Double', [1], /an array is not a number/],
    ['Double', undefined, /no payload/],
    ['Floats', 1, /not an array/],
    ['Floats', [1, 'x'], /element 1: "x" is not a number/],
    ['Matrix', [[1, 2], [3]], /equally long/],
    ['ByteString', 'not base64!', /not base64/],
    ['Mode', 2, /not one of Off \(0\), Manual \(1\), Automatic \(5\)/],
    ['Recipe', { Name: 'only' }, /lacks the field Batch/],
    ['Recipe', { ...RECIPE, Colour: 1 }, /"Colour" is not a field of Recipe/],
    [
      'Recipe',
      { ...RECIPE, Steps: [{ Heat: 1e60, Hold: 1 }] },
      /field Steps: element 0: field Heat: .* outside the range/,
    ],
    ['Target', { Count: 1, Label: 'x' }, /exactly one/],
    ['Serial', 'B2', /BadNotWritable/],
    ['Nothing', 1, /BadNodeIdUnknown/],
    ['Oven', 1, /not a variable/],
  ] as const)
    assert.match(await outcomeOf(red, 'write', { nodeId: id(name), payload }), cause);
  assert.match(await outcomeOf(red, 'write', { payload: 1 }), /no node id/);
  assert.match(await outcomeOf(red, 'write', { nodeId: 'ns=1', payload: 1 }), /msg.nodeId: "ns=1" is not a node id/);
  assert.equal(await peer.ask('get', 'Recipe'), before);
});

test('node ids of every kind and browse paths are read, and the bad ones among them stop nothing', async () => {
  const good = {
    index: ['ns=2;i=1001', 1],
    guid: ['nsu=urn:test:plant;g=09087e75-8e5e-499b-954f-f2a9603db28a', 2],
    bytes: ['ns=2;b=AQL/', 3],
    object: [{ nsu: 'urn:test:plant', s: 'Serial' }, 'A1'],
    equals: ['{ "ns"=2, "s"="a;s=b" }', 3],
    path: ['Oven/Serial', 'A1'],
    qualified: ['/2:Speed 1.5&/m', 3],
  };
  const bad = {
    unknown: [id('Late'), /^BadNodeIdUnknown$/],
    space: ['nsu=urn:none;i=1', /no namespace "urn:none"; its namespaces are .*urn:test:plant/],
    step: ['Oven/Nope', /"Oven" has no node "Nope"/],
  } as const;
  const rows = [
    ...Object.entries({ ...good, ...bad }).map(([Name, [Address]]) => ({ Name, Address })),
    { Name: 'typo', Address: 'ns=2' },
  ];
  await deploy([reader(rows), subscriber(rows, { space: '' })], { rootFolder: 'Objects/Line' });
  for (const probe of ['read-out', 'sub-out']) {
    for (const [name, [, payload]] of Object.entries(good)) await reaches(red, probe, name, { payload, state: 'Good' });
    for (const [name, [, reason]] of Object.entries(bad))
      assert.match((await reaches(red, probe, name, { state: 'BadSourceError' })).reason, reason);
  }
  assert.match(errorsOf(red.messages('errors')).join('\n'), /row 11 \(typo, ns=2\): "ns=2" is not a node id/);
  await red.statusMatching('sub', /^7 data nodes, 4 errors$/);
  await peer.ask('add', 'Late', 4.5);
  for (const probe of ['read-out', 'sub-out']) await reaches(red, probe, 'unknown', { payload: 4.5, state: 'Good' });
  await peer.ask('remove', 'Late');
  for (const probe of ['read-out', 'sub-out']) await reaches(red, probe, 'unknown', { state: 'BadSourceError' });
  await peer.ask('add', 'Late', 5.5);
  for (const probe of ['read-out', 'sub-out']) await reaches(red, probe, 'unknown', { payload: 5.5, state: 'Good' });
});

test('a message that comes before the first session waits for it', async () => {
  const start = {
    id: 'start',
    type: 'inject',
    once: true,
    onceDelay: 0.001,
    payload: '[9, 2]',
    payloadType: 'json',
    to: ['read', 'call'],
  };
  await deploy([start, reader(rowsOf(['Serial']), { interval: 0 }), on('method', 'call', { methodId: id('Sum') })]);
  assert.equal((await red.received('read-out'))[0].payload, 'A1');
  assert.equal((await red.received('call-out'))[0].payload, 11);
});

test('status codes become states with their name as the reason, and source timestamps are kept', async () => {
  await deploy([reader(rowsOf(['Temperature'])), subscriber(rowsOf(['Temperature']), { space: '' })]);
  for (const probe of ['read-out', 'sub-out']) await reaches(red, probe, 'Temperature', { state: 'Good' });
  for (const [value, code, state, payload, reason] of [
    [30, 'UncertainLastUsableValue', 'Uncertain', 30, 'UncertainLastUsableValue'],
    [31, 'BadSensorFailure', 'BadSourceError', 30, 'BadSensorFailure'],
    [32, 'GoodLocalOverride', 'Good', 32, 'GoodLocalOverride'],
    [33, 'Good', 'Good', 33, undefined],
  ] as const) {
    const timestamp = Date.now();
    await peer.ask('set', 'Temperature', value, code, timestamp);
    for (const probe of ['read-out', 'sub-out'])
      await reaches(red, probe, 'Temperature', { state, payload, reason, timestamp });
  }
});

test('with an interval of 0 a message reads, and a writable row is written through the space', async () => {
  await peer.ask('set', 'Count', 60);
  const Access = { Write: true, ReadConversion: 'Value / 60', WriteConversion: 'Value * 60' };
  const rows = [
    { Name: 'minutes', Address: id('Count'), Access },
    ...rowsOf(['Serial']),
    ...rowsOf(['ByteString'], { DataType: 'Byte[]' }),
  ];
  await deploy([reader(rows, { interval: 0, prefix: 'p' }), ours('out', 'out'), completeOf('out')]);
  await red.statusMatching('read', /3 data nodes/);
  red.inject('out', { topic: 'p.minutes', payload: 2.5 });
  await red.received('done');
  assert.deepEqual([await peer.ask('get', 'Count'), red.messages('read-out')], ['Int32 Scalar 150', []]);
  assert.match(await outcomeOf(red, 'out', { topic: 'p.Serial', payload: 'x' }), /does not allow Write/);
  red.inject('read');
  await red.received('read-out', 3);
  assert.deepEqual(payloads('read-out'), { 'p.minutes': 2.5, 'p.Serial': 'A1', 'p.ByteString': [1, 2, 255] });
});

test('every queued change arrives in order, an overflow is reported, and a deadband holds small changes back', async () => {
  await peer.ask('set', 'Count', 0);
  await peer.ask('set', 'Temperature', 0);
  const rows = [
    ...rowsOf(['Count', 'Serial']),
    { Name: 'short', Address: id('Count'), Properties: { QueueSize: 3 } },
    { Name: 'coarse', Address: id('Temperature'), Properties: { Deadband: 5 } },
    { Name: 'text', Address: id('Serial'), Properties: { Deadband: 5 } },
  ];
  await deploy([subscriber(rows, { samplingInterval: 0, queueSize: 500 })]);
  await red.received('sub-out', rows.length);
  const numbers = Array.from({ length: 200 }, (_, index) => index + 1);
  await peer.ask('burst', 'Count', numbers);
  await peer.ask('burst', 'Temperature', [1, 2, 6, 7, 20]);
  await reaches(red, 'sub-out', 'coarse', { payload: 20 });
  await reaches(red, 'sub-out', 'short', { payload: 200 });
  await reaches(red, 'sub-out', 'Count', { payload: 200 });
  const of = (name) => red.messages('sub-out').filter(({ topic }) => topic === name);
  assert.deepEqual(
    of('Count').map(({ payload }) => payload),
    [0, ...numbers],
  );
  assert.deepEqual(
    of('coarse').map(({ payload }) => payload),
    [0, 6, 20],
  );
  assert.deepEqual(
    of('short').map(({ payload, reason }) => [payload, reason]),
    [
      [0, undefined],
      [198, 'Overflow'],
      [199, undefined],
      [200, undefined],
    ],
  );
  assert.equal(of('text')[0].state, 'Good');
  assert.deepEqual(errorsOf(await red.received('errors')), [
    'queue overflow: the server has dropped changes of short; raise the queue size or shorten the interval',
  ]);
});

test('methods take their arguments by position or name, typed as the server defines them', async () => {
  await deploy([
    on('method', 'call', { timeout: 30_000 }),
    on('method', 'hang', { objectId: id('Oven'), methodId: 'Hang', timeout: 300 }),
  ]);
  await red.statusMatching('call', /^connected/);
  const call = (name, payload) => outcomeOf(red, 'call', { methodId: id(name), payload });
  const step = { Heat: 0.1, Hold: 2 };
  for (const [name, given, result] of [
    ['Divide', [17, '5'], { Quotient: 3, Rest: 2 }],
    ['Divide', { divisor: 4, Dividend: 9 }, { Quotient: 2, Rest: 1 }],
    ['Sum', [1, 2], 3],
    ['Sum', [4], 4],
    ['Sum', [[1, 4]], 5],
    ['Sum', { Values: [6] }, 6],
    ['Echo', step, step],
    ['Echo', [step], step],
    ['Echo', { Step: step }, step],
  ] as const)
    assert.deepEqual((await call(name, given)).payload, result, JSON.stringify(given));
  assert.ok((await statsOf(peer)).calls.includes('Divide(Int16 17, Byte 5)'));
  assert.deepEqual((await outcomeOf(red, 'call', { methodId: 'Line/Oven/Divide', payload: [1, 1] })).payload, {
    Quotient: 1,
    Rest: 0,
  });
  for (const [name, given, cause] of [
    ['Divide', [1], /takes 2 arguments \(Dividend, Divisor\), but got 1/],
    ['Divide', { Dividend: 1 }, /Divisor is missing/],
    ['Divide', { Dividend: 1, By: 2 }, /none is called "By"/],
    ['Divide', [1, 300], /argument Divisor: 300 is outside the range of Byte/],
    ['Divide', [1, 0], /cannot call .*s=Divide: BadOutOfRange/],
    ['Nothing', [], /BadNodeIdUnknown/],
  ] as const)
    assert.match(await call(name, given), cause);
  assert.match(await outcomeOf(red, 'hang', { payload: Date.now() }), /no answer within 300 ms/);
  assert.equal((await call('Sum', [1])).payload, 1, 'a method that hangs leaves the session alone');
});

test('a method feeds a data node when polled, and is the write target of another', async () => {
  await peer.ask('set', 'Temperature', 40);
  await deploy([
    on('method', 'poll', { methodId: id('Measure'), path: 'oven.measured', interval: 50 }),
    on('method', 'fixed', { methodId: id('Divide'), arguments: '[1, 0]', interval: 50 }),
    on('method', 'target', { objectId: id('Oven'), methodId: id('Sum'), path: 'oven.sum' }),
    ours('in', 'in', { path: 'oven.*', to: ['space-out'] }),
    ours('out', 'out'),
  ]);
  await reaches(red, 'space-out', 'oven.measured', { payload: 40 });
  await peer.ask('set', 'Temperature', 41);
  await reaches(red, 'poll-out', 'oven.measured', { payload: 41, state: 'Good' });
  await reaches(red, 'fixed-out', 'result', { state: 'BadSourceError', reason: 'BadOutOfRange' });
  red.inject('out', { topic: 'oven.sum', payload: [20, 22] });
  await reaches(red, 'space-out', 'oven.sum', { payload: 42, state: 'Good' });
  assert.match(await outcomeOf(red, 'out', { topic: 'oven.measured', payload: 1 }), /does not allow Write/);
});

test('an endpoint with no settings finds the simulator, which can be set and switched off', async () => {
  const simulator = {
    id: 'sim',
    type: 'nodespace-simulator',
    s7: false,
    opcua: true,
    opcuaPort: await freePort(),
    animate: false,
  };
  const rows = ['Setpoint', 'Curve'].map((Name) => ({ Name, Address: `Boiler/${Name}`, Access: 'RW' }));
  await red.deploy([
    SPACE,
    CATCH,
    simulator,
    endpointAt(undefined),
    subscriber(rows),
    on('method', 'call', { methodId: 'Boiler/Start' }),
  ]);
  await reaches(red, 'sub-out', 'Setpoint', { payload: 80 });
  assert.deepEqual(red.logLines(/\[(warn|error)\]/), []);
  assert.equal((await outcomeOf(red, 'call', { payload: 70 })).payload, false);
  await reaches(red, 'sub-out', 'Setpoint', { payload: 70 });
  red.inject('sub', { topic: 'Curve', payload: [1, 2] });
  await red.until(() => String(latest(red, 'sub-out').Curve.payload) === '1,2');
  red.inject('sim', { topic: 'power', payload: false });
  await reaches(red, 'sub-out', 'Setpoint', { state: 'BadNotActive' });
  red.inject('sim', { topic: 'Setpoint', payload: 60 });
  red.inject('sim', { topic: 'power', payload: true });
  await reaches(red, 'sub-out', 'Setpoint', { payload: 60, state: 'Good' });
});
