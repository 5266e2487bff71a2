import assert from 'node:assert/strict';
import { after, before, test } from 'node:test';
import { ask } from '../support/ask';
import { errorsOf, eventsOf, ours, valuesOf } from '../support/flows';
import { Site } from '../support/mirror';
import { Mosquitto } from '../support/mosquitto';

let broker: Mosquitto;
let centre: Site, box1: Site, box2: Site;
before(async () => {
  broker = await Mosquitto.start();
  [centre, box1, box2] = await Promise.all([undefined, 'box1', 'box2'].map((name) => Site.start(broker.port, name)));
});
after(() => Promise.all([broker.stop(), ...[centre, box1, box2].map(({ red }) => red.stop())]));

const LEVEL = { Name: 'test.level', DataType: 'Int32', Value: 1, Retain: true };
const rows = (...dataNodes) => ({ set: { nodespace: { dataNodes } } });
const mirrorIn = (settings) => ({ set: { 'nodespace-mirror-in': settings } });
const online = (box, payload = true) => centre.shows(`online.${box}`, { payload, state: 'Good' });
const level = (wanted, box = 'box1') => centre.shows(`boxes.${box}.test.level`, wanted);
const raise = (box, id, rest = {}) => box.act('raise', { pool: 'test', id, ...rest });
const listed = (box = 'box1') => centre.act('list', { pool: `boxes.${box}.test` });
const WILL = 'box box1 is offline: it has stopped or lost the broker';

/** Starts afresh, the centre last. */
async function plant(boxChanges: object = rows(LEVEL), centreChanges = {}) {
  await Promise.all([centre, box1, box2].map(({ red }) => red.deploy([])));
  await Promise.all([box1.deploy(boxChanges), box2.deploy(rows(LEVEL))]);
  await centre.deploy(centreChanges);
  await online('box1');
  await online('box2');
}

let marks = 100;
/** Waits until the centre has everything that box1 has sent so far. */
async function caughtUp() {
  box1.write('mark', ++marks);
  await centre.shows('boxes.box1.mark', { payload: marks, state: 'Good' });
}

test('the examples, as they are, mirror two identical boxes to a centre that starts later', async () => {
  await plant({});
  for (const box of ['box1', 'box2']) {
    assert.ok((await centre.shows(`boxes.${box}.oven.temperature`, { state: 'Good' })).payload >= 215);
    await centre.shows(`alarms.boxes.${box}.default.active`, { payload: 1, state: 'Good' });
  }
  assert.deepEqual((await centre.act('list')).map(({ id }) => id).sort(), [
    'boxes.box1.default/oven.temperature/High',
    'boxes.box2.default/oven.temperature/High',
  ]);
  await centre.red.statusMatching(centre.mirror, /^2 of 2 online$/);
  await box1.red.statusMatching(box1.mirror, /^mirrored by 1 centre$/);
  for (const { red } of [centre, box1]) {
    assert.deepEqual([red.logLines(/\[(warn|error)\]/), red.messages('errors')], [[], []]);
  }
});

test('types, units, states and timestamps arrive exactly, in the snapshot and as changes', async () => {
  const Fields = [
    { Name: 'id', DataType: 'UInt64' },
    { Name: 'at', DataType: 'DateTime' },
  ];
  const samples: [object, unknown, unknown][] = [
    [{ DataType: 'Boolean' }, true, false],
    [{ DataType: 'SByte', Unit: '°C' }, -128, 127],
    [{ DataType: 'UInt32' }, 4_294_967_295, 0],
    [{ DataType: 'Int64' }, '-9223372036854775808', 5],
    [{ DataType: 'UInt64' }, '18446744073709551615', '9007199254740993'],
    [{ DataType: 'Decimal' }, '7922816251426433759354395033.5', 0.1],
    [{ DataType: 'Single' }, 0.1, '-Infinity'],
    [{ DataType: 'Double' }, 'NaN', 5e-324],
    [{ DataType: 'Double[]' }, ['NaN', 'Infinity', '-0.0', 1.5], []],
    [{ DataType: 'Int64[]' }, ['9007199254740993', 1], [2]],
    [{ DataType: 'String' }, 'NaN', ' "Größe" \u{1F525}\n'],
    [{ DataType: 'DateTime' }, '0001-01-01T00:00:00Z', '2026-01-01T00:00:00.123Z'],
    [{ DataType: 'Guid' }, '0f8fad5b-d9cb-469f-a165-70867728950e', '7c9e6679-7425-40de-944b-e07fc1f90ae7'],
    [{ DataType: 'Entity', EntityType: { Fields } }, { id: '18446744073709551615', at: 5 }, { id: 1 }],
    [{ DataType: 'Object' }, { $: 'NaN', list: [null, { $$a: 1 }] }, null],
  ];
  // A probe's messages travel as JSON, which would hide what this test is about.
  const func = `msg.payload = util.inspect(msg.payload.map(({ topic, ...rest }) => rest), { depth: 9 }); return msg;`;
  const add = [ours('get', 'exact', { to: ['inspect'] }), { id: 'inspect', type: 'function', func, to: ['exact-out'] }];
  const table = samples.map(([row, Value], index) => ({ Name: `test.v${index}`, Value, ...row }));
  await plant({ ...rows(...table, { Name: 'test.empty', DataType: 'Byte' }), add }, { add });
  const compare = async () => {
    const there = (await ask(box1.red, 'exact', { topic: 'test.*' })).payload;
    assert.equal((await ask(centre.red, 'exact', { topic: 'boxes.box1.test.*' })).payload, there);
    return there;
  };
  assert.match(await compare(), /\[ NaN, Infinity, -0, 1\.5 \]/);
  const types = async (site, search) =>
    (await site.red.call('tree', { space: site.ids.nodespace, search })).result.tree.rows.map(
      ({ value }) => value.type,
    );
  assert.deepEqual(await types(centre, 'box1.test.'), await types(box1, 'test.'));
  assert.ok((await types(box1, 'test.')).includes('Decimal'));

  samples.forEach(([, , value], index) => box1.write(`test.v${index}`, value, { timestamp: 1e12 + index }));
  box1.write('test.v0', true, { state: 'Uncertain', reason: 'loose contact' });
  box1.write('test.v1', 3, { state: 'BadSourceError', reason: 'wire break', timestamp: 77 });
  await caughtUp();
  assert.match(await compare(), /loose contact[^]*wire break[^]*1000000000002[^]*-Infinity/);
  assert.deepEqual(box1.red.messages('errors'), []);
});

test('mirrored data nodes cannot be written, and go when the box removes them', async () => {
  await plant(rows(LEVEL, { Name: 'test.old', Value: 5 }));
  centre.write('boxes.box1.test.level', 2);
  centre.write('boxes.box1.test.misspelt', 2);
  const [known, unknown] = errorsOf(await centre.red.received('errors', 2)).sort();
  assert.match(known, /cannot write boxes\.box1\.test\.level: its Access does not allow Write/);
  assert.match(unknown, /no data node .* reserves the paths below boxes\.box1 for the box box1/);

  await box1.deploy(rows({ ...LEVEL, DataType: 'String', Value: 'full' }), 'nodes');
  await level({ payload: 'full', state: 'Good' });
  assert.deepEqual(Object.keys(await centre.read('boxes.box1.test.*')), ['boxes.box1.test.level']);
  assert.equal(centre.red.messages('values').findLast(({ topic }) => topic.endsWith('old')).state, 'BadNotActive');
});

test('a killed box turns bad by its last will, keeps its alarms standing, and returns without raising them again', async () => {
  const add = [ours('limit-alarm', 'missing', { path: 'online.*', low: 1, to: ['outages'] })];
  await plant(rows(LEVEL), { ...mirrorIn({ timeout: '10m' }), add });
  const details = { message: 'Door open', severity: 321, channel: 2, properties: { Area: 'Oven' }, occurrence: 1e12 };
  await Promise.all([raise(box1, 'door', details), raise(box2, 'door')]);
  const original = await box1.act('acknowledge', { id: 'door', user: 'Ada', comment: 'seen' });
  const events = centre.watch('events');
  await caughtUp();
  await centre.red.until(async () => (await listed('box2')).length);
  const [copy] = await listed();
  assert.deepEqual({ ...copy, event: 'acknowledged' }, { ...original, id: 'boxes.box1.door', pool: 'boxes.box1.test' });
  const before = (await events()).length;

  const values = centre.watch('values');
  await box1.red.halt('SIGKILL');
  await level({ payload: 1, state: 'BadNotActive', reason: WILL });
  await online('box1', false);
  await centre.shows('alarms.boxes.box1.test.active', { payload: 1, state: 'Uncertain' });
  assert.deepEqual(await listed(), [{ ...copy, reachable: false }]);
  assert.equal((await listed('box2'))[0].reachable, true);
  await centre.red.statusMatching(centre.mirror, /^1 of 2 online; offline: box1$/);

  await box1.red.launch();
  await online('box1');
  await caughtUp();
  assert.deepEqual(await listed(), [copy]);
  assert.equal((await events()).length, before);
  assert.deepEqual(valuesOf(await values()), ['boxes.box1.test.level=1 BadNotActive', 'boxes.box1.test.level=1']);
  assert.equal(centre.red.logLines(/\[warn\].*offline/).length, 1);
  assert.deepEqual(eventsOf(await centre.red.received('outages', 2)), ['raised Low', 'cleared Low']);

  const { payload } = await ask(centre.red, 'history', { topic: 'boxes.box1.test.level' });
  assert.deepEqual(
    payload.map(({ value, state }) => `${value} ${state}`),
    ['1 Good', 'null BadNotActive', '1 Good'],
  );
});

test('a box says that it goes when its mirror node or its flow is removed, and when it is stopped', async () => {
  await plant(rows(LEVEL), mirrorIn({ timeout: '10m' }));
  for (const leave of [
    () => box1.deploy({ ...rows(LEVEL), without: ['nodespace-mirror-out'] }, 'nodes'),
    () => box1.red.deployFlows([], 'nodes'),
    () => box1.red.halt(),
  ]) {
    await box1.deploy(rows(LEVEL));
    await level({ state: 'Good' });
    await leave();
    await level({ state: 'BadNotActive', reason: WILL });
  }
  assert.deepEqual(box1.red.logLines(/\[(warn|error)\]/), []);
  await box1.red.launch();
  await level({ state: 'Good' });
});

test('a box that freezes with its socket open turns bad after the timeout', async (t) => {
  const changes = rows(LEVEL);
  await plant({ set: { ...changes.set, 'mqtt-broker': { keepalive: 600 } } }, mirrorIn({ timeout: '3s' }));
  const signal = (name) => process.kill(Number(box1.red.pid), name);
  t.after(() => signal('SIGCONT'));
  signal('SIGSTOP');
  await level({ state: 'BadNotActive', reason: 'box box1 is offline: no answer for 3 s' });
  signal('SIGCONT');
  await level({ state: 'Good' });
});

test('after the broker was down, the centre reports what has happened meanwhile and nothing else', async () => {
  await plant(rows(LEVEL), mirrorIn({ timeout: '3s' }));
  for (const id of ['stays', 'goes', 'done', 'again']) await raise(box1, id);
  await caughtUp();
  const events = centre.watch('events');
  await broker.halt();
  await level({ state: 'BadNotActive' });
  await online('box2', false);

  box1.write('test.level', 2, { timestamp: 1e12 });
  const gone = await box1.act('clear', { id: 'goes' });
  for (const id of ['new', 'brief']) await raise(box1, id);
  for (const id of ['done', 'again', 'brief']) await box1.act('clear', { id });
  await box1.act('acknowledge', { id: 'done' });
  await raise(box1, 'again');
  assert.deepEqual(await events(), []);

  await broker.launch();
  await level({ payload: 2, state: 'Good', timestamp: 1e12 });
  await online('box2');
  await caughtUp();
  assert.deepEqual(eventsOf(await events()), [
    ...['cleared done', 'cleared goes', 'cleared again', 'raised again'],
    ...['raised new', 'raised brief', 'cleared brief'],
  ]);
  const alarms = await listed();
  assert.deepEqual(alarms.map(({ conditionName }) => conditionName).sort(), ['again', 'brief', 'goes', 'new', 'stays']);
  assert.equal(alarms.find(({ conditionName }) => conditionName === 'goes').disappearance, gone.disappearance);
});

test('a deploy or restart of the centre raises nothing twice, and its acknowledgements stay there', async () => {
  const changes = { add: [ours('in', 'flag', { path: 'online.box1', onlyGood: true, to: ['flags'] })] };
  await plant(rows(LEVEL), changes);
  for (const id of ['standing', 'returned']) await raise(box1, id);
  await raise(box2, 'orphan');
  await box1.act('clear', { id: 'returned' });
  await caughtUp();
  await centre.red.until(async () => (await listed('box2')).length);
  await box2.red.deployFlows([]);
  await online('box2', false);
  await centre.act('acknowledge', { id: '*', user: 'Grace' });
  const [before, events] = [await listed(), centre.watch('events')];

  await centre.deploy(changes);
  await caughtUp();
  await level({ payload: 1, state: 'BadNotActive' }, 'box2');
  await centre.red.halt('SIGKILL');
  await centre.red.launch();
  await caughtUp();
  assert.deepEqual([await events(), await listed()], [[], before]);
  assert.deepEqual(valuesOf(centre.red.messages('flags')), Array(3).fill('online.box1=true'));
  assert.deepEqual(
    [...before, ...(await listed('box2'))].map((alarm) => [alarm.conditionName, alarm.acknowledgedBy, alarm.reachable]),
    [
      ['standing', 'Grace', true],
      ['orphan', 'Grace', false],
    ],
  );
  assert.deepEqual(
    (await box1.act('list', { pool: 'test' })).map(({ acknowledged }) => acknowledged),
    [false, false],
  );

  await centre.deploy(mirrorIn({ boxes: 'box1' }), 'nodes');
  assert.deepEqual(eventsOf(await events(1)), ['cleared orphan']);
});

/** Puts the spoiling Function node and a probe behind the centre's MQTT node. */
const TAPPED = { 'mqtt in': { wires: [['spoil', 'wire']] } };

test('lost and doubled messages neither lose nor double a change', async () => {
  await plant(rows(LEVEL), { set: TAPPED });
  const [values, events] = [centre.watch('values'), centre.watch('events')];
  const spoil = async (fault) => {
    centre.red.inject('spoil', { fault });
    await caughtUp();
  };
  await spoil('"value":4711');
  box1.write('test.level', 4711);
  await centre.red.statusMatching('spoil', /dropped .*4711/);
  await caughtUp();
  await spoil('overheat');
  await raise(box1, 'overheat');
  await centre.red.statusMatching('spoil', /dropped overheat/);
  await caughtUp();

  await spoil('double');
  for (const value of [1, 2, 1]) box1.write('test.level', value);
  await box1.act('clear', { id: 'overheat' });
  await raise(box1, 'overheat');
  await caughtUp();
  assert.deepEqual(
    valuesOf(await values()),
    [4711, 1, 2, 1].map((value) => `boxes.box1.test.level=${value}`),
  );
  assert.deepEqual(eventsOf(await events()), ['raised overheat', 'cleared overheat', 'raised overheat']);
});

test('retained and replayed messages of a dead box do not bring it to life', async (t) => {
  await plant(rows(LEVEL), { set: TAPPED });
  const recorded = centre.red.messages('wire').filter(({ topic }) => topic.includes('box1'));
  const snapshot = recorded.find(({ payload }) => payload.includes('test.level')).payload;
  await box1.red.deployFlows([]);
  await online('box1', false);
  await box2.deploy({ set: { 'mqtt out': { retain: '' } } });
  await box2.red.statusMatching(box2.mirror, /mirrored/);
  t.after(async () => {
    await broker.halt();
    await broker.launch();
  });

  const [values, wire] = [centre.watch('values'), centre.watch('wire')];
  for (const { topic, payload } of recorded) box2.publish(topic, payload);
  box2.publish('nodespace/box1/up', snapshot, { retain: true });
  const heard = (test) => centre.red.until(async () => (await wire()).filter(test).length);
  await centre.red.until(async () => (await wire()).filter(({ payload }) => payload === snapshot).length === 2);
  await centre.deploy({ set: { ...TAPPED, ...mirrorIn({ timeout: '2s' }).set } });
  await heard(({ retain, payload }) => retain && payload === snapshot);
  await level({ state: 'BadNotActive', reason: 'box box1 is offline: no answer for 2 s' });
  assert.deepEqual(
    valuesOf(await values()).filter((text) => text.includes('box1')),
    [],
  );
});

test('bad messages, unknown boxes and values that are too large get a clear error, and stop nothing', async () => {
  await plant(rows(LEVEL), mirrorIn({ boxes: 'box1, box2, box3' }));
  const errors = centre.watch('errors');
  const item = { kind: 'value', path: 'test.level', state: 'Fine', timestamp: 1 };
  const cases: [string, unknown, RegExp][] = [
    ['box1', '{"v":1,', /box box1: not a mirror message: .*JSON/],
    ['box1', { v: 1, run: 'a', items: [item] }, /items: 0: state: "Fine" is not one of Good, /],
    ['box1', { v: 2 }, /has version 2, and this node knows only 1/],
    ['box1', 'x'.repeat(2 ** 20 + 1), /has 1048577 bytes, and the limit is 1048576/],
    ['box.1', { v: 1, run: 'a' }, /"box\.1" is not a box name/],
    ['box4', { v: 1, run: 'a' }, /box box4: it is not one of the boxes listed in this node/],
  ];
  for (const [index, [box, payload, expected]] of cases.entries()) {
    box2.publish(`nodespace/${box}/up`, payload);
    assert.match(errorsOf(await errors(index + 1))[index], expected);
  }
  centre.publish('nodespace/box1/down', { v: 1, centre: 'c', clock: 1, timeout: 5 });
  assert.match(errorsOf(await box1.red.received('errors'))[0], /timeout: 5 is not a number from 1000 to/);

  box1.write('test.text', 'small');
  box1.write('test.text', 'ä'.repeat(600_000));
  const { reason } = await centre.shows('boxes.box1.test.text', { payload: 'small', state: 'BadSourceError' });
  assert.match(reason, /^too large to mirror: 1200\d{3} bytes/);
  box1.write('test.text', 'a'.repeat(1_000_000));
  assert.equal((await centre.shows('boxes.box1.test.text', { state: 'Good' })).payload.length, 1_000_000);
  await centre.red.statusMatching(centre.mirror, /^2 of 3 online; offline: box3$/);
});

test('10,000 data nodes arrive, change and turn bad', async () => {
  const many = Array.from({ length: 10_000 }, (_, Value) => ({ Name: `many.n${Value}`, DataType: 'Int32', Value }));
  const func = `return [Array.from({ length: 10000 }, (_, n) => ({ topic: 'many.n' + n, payload: -n - 1 }))];`;
  await plant({ ...rows(...many), add: [{ id: 'all', type: 'function', func, to: ['set'] }] });
  const mirrored = async () => valuesOf(Object.values(await centre.read('boxes.box1.many.*')));
  const expected = (text) => many.map(({ Name, Value }) => `boxes.box1.${Name}=${text(Value)}`);
  assert.deepEqual(await mirrored(), expected(String));
  box1.red.inject('all');
  await centre.shows('boxes.box1.many.n9999', { payload: -10_000 });
  await box1.red.deployFlows([]);
  await online('box1', false);
  assert.deepEqual(
    await mirrored(),
    expected((n) => `${-n - 1} BadNotActive`),
  );
});
