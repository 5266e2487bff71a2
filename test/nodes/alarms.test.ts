import assert from 'node:assert/strict';
import { after, before, test } from 'node:test';
import { flowOf } from '../../scripts/node-red-process';
import { Snap7 } from '../../scripts/snap7';
import { ask, asked } from '../support/ask';
import { CATCH, errorsOf, eventsOf, ours, plcAt, SPACE, task, valuesOf } from '../support/flows';
import { NodeRed } from '../support/node-red';
import { Proxy } from '../support/proxy';

let red: NodeRed;
before(async () => (red = await NodeRed.start()));
after(() => red.stop());

const BASE = [asked('alarm', 'alarm'), ours('alarm-in', 'in', { to: ['events'] }), CATCH];
const act = async (action, payload?, rest = {}) => (await ask(red, 'alarm', { action, payload, ...rest })).payload;
const states = async (filter = {}) =>
  (await act('list', filter)).map(
    ({ conditionName, active, acknowledged }) =>
      `${conditionName} ${active ? 'active' : 'returned'}${acknowledged ? ' acknowledged' : ''}`,
  );
const events = async (count) => eventsOf(await red.received('events', count));

async function restart(signal?) {
  await red.halt(signal);
  await red.launch();
}

test('a flow raises and clears its alarm, which stays listed until it is acknowledged', async () => {
  await red.deploy([SPACE, ...BASE]);
  const raised = await act('raise', {
    id: 'door',
    message: 'Door open',
    alarmType: 'warning',
    properties: { Area: 'Oven' },
  });
  assert.deepEqual(
    [raised.event, raised.id, raised.pool, raised.source, raised.severity, raised.reachable],
    ['raised', 'door', 'default', 'flow', 400, true],
  );
  assert.equal((await act('raise', { id: 'door' })).event, null);
  assert.equal((await act('clear', 'door')).active, false);
  assert.equal((await act('clear', 'never raised')).event, null);
  assert.deepEqual(await states(), ['door returned']);

  const { payload, stored } = await ask(red, 'alarm', {
    action: 'acknowledge',
    payload: { id: 'door', user: 'operator', comment: 'shut it' },
  });
  assert.deepEqual(
    [stored, payload.acknowledgedBy, payload.comment, payload.acknowledgedAt >= raised.occurrence],
    [true, 'operator', 'shut it', true],
  );
  assert.deepEqual(await states(), []);
  assert.deepEqual(await events(3), ['raised door', 'cleared door', 'acknowledged door']);
  assert.deepEqual(
    (await act('history', { from: '-1h' })).map(({ event, user }) => [event, user]),
    [
      ['raised', undefined],
      ['cleared', undefined],
      ['acknowledged', 'operator'],
    ],
  );
  assert.match(await act('history', { format: 'csv' }), /^\uFEFFtimestamp,event,occurrence,pool,source/);
  assert.deepEqual(
    (await act('report')).mostFrequent.map(({ id, count }) => [id, count]),
    [['door', 1]],
  );
});

test('what cannot be done is an error that says why', async () => {
  await red.deploy([SPACE, ...BASE]);
  for (const pool of ['a', 'b']) await act('raise', { id: 'twin', pool });
  const cases: any[] = [
    [{ payload: 'x' }, /no action/],
    [{ action: 'silence' }, /"silence" is not one of/],
    [{ action: 'raise', payload: 5 }, /needs an id/],
    [{ action: 'raise', payload: { id: 'x', severity: 0 } }, /severity: 0 is not a whole number from 1 to 1000/],
    [{ action: 'acknowledge', payload: { id: 'x' } }, /no alarm with the id "x"/],
    [{ action: 'acknowledge', payload: { id: 'twin' } }, /several alarms have the id "twin" \(a\/flow, b\/flow\)/],
    [{ action: 'shelve', payload: { id: 'twin', pool: 'a', duration: '1000d' } }, /longer than/],
  ];
  for (const [index, [message, reason]] of cases.entries()) {
    red.inject('alarm', message);
    assert.match(errorsOf(await red.received('errors', index + 1))[index], reason);
  }
});

test('a shelved alarm is journalled but not sent, and comes back when its time is up', async () => {
  await red.deploy([SPACE, ...BASE, ours('alarm-in', 'all', { includeShelved: true, to: ['everything'] })]);
  await act('raise', 'x');
  await act('shelve', { id: 'x' });
  await act('clear', 'x');
  await act('raise', 'x');
  await act('shelve', { id: 'x', duration: 50 });
  assert.deepEqual(await events(4), ['raised x', 'shelved x', 'shelved x', 'unshelved x']);
  const all = ['raised', 'shelved', 'cleared', 'raised', 'shelved', 'unshelved'];
  assert.deepEqual(
    (await red.received('everything', 6)).map(({ payload }) => payload.event),
    all,
  );
  assert.deepEqual(
    (await act('history')).map(({ event }) => event),
    all,
  );
});

test('filters narrow listeners, lists and acknowledging all; a pool may need no acknowledgement; counts are data nodes', async () => {
  const space = { ...SPACE, pools: [{ Name: 'log', NeedsAcknowledgement: 'false' }] };
  await red.deploy([
    space,
    ...BASE,
    ours('alarm-in', 'picky', { minSeverity: '500', property: 'Area=Oven', to: ['picked'] }),
    asked('get', 'get', { path: 'alarms.line.*' }),
  ]);
  await act('raise', { id: 'a', pool: 'line', severity: 100, properties: { Area: 'Oven' } });
  await act('raise', { id: 'b', pool: 'line', severity: 800, source: 'Press' });
  await act('raise', { id: 'c', pool: 'log', properties: { Area: 'Oven' } });
  assert.deepEqual(eventsOf(await red.received('picked')), ['raised c']);
  assert.deepEqual(await states({ source: 'Pr*' }), ['b active']);
  assert.deepEqual(
    (await act('acknowledge', { id: '*', minSeverity: 750 })).map(({ id }) => id),
    ['b'],
  );
  await act('clear', 'c');
  assert.deepEqual(await states(), ['a active', 'b active acknowledged']);
  assert.deepEqual(
    valuesOf((await ask(red, 'get')).payload).map((text) => text.slice(12)),
    ['active=2', 'unacknowledged=1', 'shelved=0', 'highestSeverity=800'],
  );
});

test("after a power cut a PLC's alarms keep their time and acknowledgement, and the first good read clears what has gone", async (t) => {
  const plc = await Snap7.start({ DB1: Buffer.of(0b011) });
  const proxy = await Proxy.to(plc.port);
  t.after(async () => {
    proxy.close();
    await plc.powerOff();
  });
  const Messages = [0, 1, 2].map((Id) => ({ Id, OemId: `A${Id}` }));
  const source = ours('s7-alarms', 'bits', {
    plc: 'plc',
    interval: 20,
    tasks: [task('T', { StartAddress: 'DB1.DBB0', MessageCount: 8 }, { Messages })],
  });
  const rest = [SPACE, ...BASE, asked('get', 'get', { path: 'alarms.default.active' })];
  await red.deploy([...rest, plcAt(proxy.port), source]);
  const [first] = await red.received('events', 2);
  await act('acknowledge', first.payload, { user: 'operator' });
  red.inject('alarm', { action: 'clear', payload: first.payload });
  assert.match(errorsOf(await red.received('errors'))[0], /raised and cleared by its source/);
  assert.deepEqual(
    proxy.requests.filter((request) => request[17] === 5),
    [],
    'acknowledging writes nothing',
  );

  await red.halt('SIGKILL');
  await plc.powerOff();
  await red.launch();
  const [standing] = await act('list');
  assert.deepEqual(
    [standing.occurrence, standing.acknowledgedBy, standing.active, standing.reachable],
    [first.payload.occurrence, 'operator', true, false],
  );
  await red.until(async () => valuesOf([await ask(red, 'get')])[0] === 'alarms.default.active=2 Uncertain');
  await plc.powerOn({ DB1: Buffer.of(0b101) });
  assert.deepEqual((await events(5)).slice(3), ['cleared A1', 'raised A2']);
  assert.deepEqual(
    (await act('list')).map(({ reachable }) => reachable),
    [true, true, true],
  );

  // The source is removed while Node-RED is not running.
  await red.halt();
  red.writeFile('flows.json', JSON.stringify(flowOf(rest)));
  await red.launch();
  assert.deepEqual((await events(7)).slice(5).sort(), ['cleared A0', 'cleared A2']);
  assert.deepEqual(await states(), ['A1 returned', 'A2 returned']);
});

test("a flow's alarm outlasts a restart, and is cleared when the node that raised it is removed", async () => {
  const late = ours('alarm-in', 'late', { sendCurrent: true, to: ['current'] });
  await red.deploy([SPACE, ...BASE, asked('alarm', 'raiser', { action: 'raise', pool: 'p' }), late]);
  await ask(red, 'raiser', { payload: { conditionName: 'hot' } });
  await restart();
  assert.deepEqual(eventsOf(await red.received('current', 2)), ['raised hot', 'raised hot']);
  assert.deepEqual(
    (await act('list')).map(({ id, active, reachable }) => [id, active, reachable]),
    [['p/flow/hot', true, true]],
  );
  await red.redeploy([SPACE, ...BASE, late]);
  assert.deepEqual(await events(2), ['raised hot', 'cleared hot']);
});

test('a lost link becomes an alarm, a deploy does not, and a limit alarm is not raised twice', async (t) => {
  const plc = await Snap7.start({ DB1: Buffer.of(90) });
  t.after(() => plc.powerOff());
  const data = (name) =>
    ours('s7-data', 'data', {
      name,
      plc: 'plc',
      interval: 20,
      dataNodes: [{ Name: 'level', Address: 'DB1.DBB0', Unit: '%' }],
      to: ['values'],
    });
  const flow = (name) => [
    { ...SPACE, dataNodes: [{ Name: 'max', Value: 80 }] },
    plcAt(plc.port),
    ...BASE,
    ours('limit-alarm', 'limit', { path: 'level', high: 'max', low: '5', badState: true }),
    data(name),
  ];
  await red.deploy(flow('a'));
  assert.equal((await red.received('events'))[0].payload.message, 'level is 90 %, above 80 %');
  await red.redeploy(flow('b'));
  await red.received('values', 2);
  await restart();
  await red.received('values', 3);
  await plc.powerOff();
  await events(2);
  await red.statusMatching('limit', /2 active, 2 limits without a good number/);
  await plc.powerOn({ DB1: Buffer.of(50) });
  assert.deepEqual(await events(4), ['raised High', 'raised BadState', 'cleared High', 'cleared BadState']);
});

test('a flow can name its alarm again in each way that it raised it', async () => {
  await red.deploy([SPACE, ...BASE]);
  for (const channel of [1, 2]) await act('raise', { id: 'jam', channel });
  assert.deepEqual([(await act('clear', { id: 'jam', channel: 2 })).channel], [2]);
  const hot = await act('raise', { conditionName: 'Hot', pool: 'oven' });
  assert.equal((await act('clear', { conditionName: 'Hot' })).event, 'cleared');
  await act('raise', hot);
  assert.deepEqual(await states({ pool: 'oven' }), ['Hot active']);
});

test("shelving what a listener hears is no loop, and is not journalled with somebody else's comment", async () => {
  await red.deploy([
    SPACE,
    ...BASE,
    ours('alarm-in', 'info', { alarmType: 'Information', to: ['auto'] }),
    asked('alarm', 'auto', { action: 'shelve' }),
  ]);
  await act('raise', { id: 'noise', alarmType: 'Information' });
  assert.deepEqual(
    (await red.received('auto-out', 2)).map(({ payload }) => payload.event),
    ['shelved', null],
  );
  await act('raise', 'x');
  const seen = await act('acknowledge', { id: 'x', user: 'first', comment: 'seen' });
  await act('shelve', seen, { user: 'second', comment: 'sensor broken' });
  const { user, comment } = (await act('history')).at(-1);
  assert.deepEqual([user, comment], ['second', 'sensor broken']);
});
