import assert from 'node:assert/strict';
import { after, before, test } from 'node:test';
import { OpcUaAlarmPeer } from '../../scripts/opcua-alarm-peer';
import { freePort } from '../../scripts/ports';
import { ask, asked } from '../support/ask';
import { box, drawing } from '../support/drawings';
import { eventsOf, SPACE } from '../support/flows';
import { NodeRed } from '../support/node-red';
import { endpointAt, id, on, outcomeOf } from '../support/opcua';
import { ACKNOWLEDGE, WireConditions } from '../support/opcua-wire/conditions';
import { WireServer } from '../support/opcua-wire/server';
import { Proxy } from '../support/proxy';
import { deployPlant, KEYS, Visitor } from '../support/schematic';

const red = new NodeRed({ deadline: 120_000 });
const peer = new OpcUaAlarmPeer({ count: 3 });
before(() => red.launch());
after(() => Promise.all([red.stop(), peer.stop()]));

const act = async (action, payload = {}) => (await ask(red, 'act', { action, payload })).payload;
// The library's server also tells of each acknowledgement in an audit event.
const told = () => red.messages('plc-out').filter(({ payload }) => payload.eventType !== 'i=8944');
const heard = async (count) => eventsOf(await red.until(() => told().length >= count && told()));

test("the simulator's boiler reports its alarms and its starts, and acknowledgements travel both ways", async () => {
  await red.deploy([
    SPACE,
    { id: 'sim', type: 'nodespace-simulator', s7: false, opcua: true, opcuaPort: await freePort(), animate: false },
    endpointAt('opc.tcp://127.0.0.1'),
    on('alarms', 'plc', { pool: 'boiler', prefix: 'Cellar', passAcknowledgement: true }),
    on('method', 'start', { methodId: 'Boiler/Start' }),
    asked('alarm', 'act'),
  ]);
  const set = (topic, payload) => red.inject('sim', { topic, payload });
  const [{ topic, payload: service }] = await red.received('plc-out');
  assert.deepEqual([topic, service.source, service.message], ['boiler', 'Cellar: Boiler', 'Burner service is due']);
  await red.statusMatching('plc', /^1 active$/);
  assert.equal((await act('acknowledge', { id: service.id, user: 'anna' })).acknowledgedBy, 'anna');
  await red.until(async () => (await act('list'))[0].properties.AckedState, 'the boiler to have the acknowledgement');
  set('Temperature', 95);
  set('Temperature', 70);
  set('Acknowledge', true);
  set('Running', false);
  await heard(5);
  red.inject('start', { payload: 80 });
  assert.deepEqual((await heard(6)).slice(0, 5), [
    ...['raised Service', 'acknowledged Service'],
    ...['raised HighTemperature', 'cleared HighTemperature', 'acknowledged HighTemperature'],
  ]);
  const { event, source, message } = told()[5].payload;
  assert.deepEqual([event, source, message], ['message', 'Cellar: Boiler', 'The boiler has started']);

  set('power', false);
  await red.statusMatching('plc', /^disconnected/);
  assert.equal((await act('list'))[0].reachable, false);
  set('FlameFault', true);
  set('power', true);
  await red.statusMatching('plc', /^2 active$/);
  assert.deepEqual((await heard(7)).slice(6), ['raised FlameFailure']);
  assert.deepEqual(red.logLines(/\[error\]/), []);
});

test("with node-opcua's conditions, a deploy and a restart of Node-RED report only what has changed", async () => {
  const url = await peer.ask('url');
  const flow = (settings) => [SPACE, endpointAt(url), on('alarms', 'plc', settings), asked('alarm', 'act')];
  const alarms = () => eventsOf(red.messages('plc-out').filter(({ payload }) => payload.event !== 'message'));
  const journal = async () => (await act('history')).map(({ event, conditionName }) => `${event} ${conditionName}`);
  for (const index of [0, 1, 2]) await peer.ask('set', index, true);
  await red.deploy(flow({ passAcknowledgement: true }));
  await red.statusMatching('plc', /^3 active$/);
  const ids = Object.fromEntries((await act('list')).map((alarm) => [alarm.conditionName, alarm.id]));
  // From now on this server leaves the alarm out of a refresh, although it stands.
  await act('acknowledge', { id: ids.A0 });
  assert.equal(await peer.ask('acked', 0), true);
  await red.redeploy(flow({}));
  await peer.ask('set', 1, false);
  await red.until(() => alarms().includes('cleared A1'));
  await act('acknowledge', { id: ids.A1 });
  assert.equal(await peer.ask('acked', 1), false);
  const before = await journal();
  assert.deepEqual(before.slice(3).sort(), ['acknowledged A0', 'acknowledged A1', 'cleared A1']);

  await red.halt();
  await peer.ask('set', 2, false);
  red.statuses.clear();
  await red.launch();
  await red.statusMatching('plc', /^1 active$/);
  assert.deepEqual((await journal()).slice(before.length), ['cleared A2']);

  // This server marks a refresh only for the Server object.
  await red.redeploy([SPACE, on('alarms', 'plc', { endpoint: '' })]);
  await peer.ask('set', 0, false);
  await red.redeploy(flow({ notifier: id('Line') }));
  await red.statusMatching('plc', /^no alarms$/);
  assert.deepEqual((await journal()).slice(before.length), ['cleared A2', 'cleared A0']);
  const { result: notifiers } = await red.call('opcua-notifiers', { url });
  assert.deepEqual(notifiers, [
    { names: ['Server'], address: 'i=2253' },
    { names: ['Server', 'Line'], address: id('Line') },
  ]);
});

test('an alarm that is acknowledged at the machine during an outage stands on, although the refresh lacks it', async (t) => {
  const network = await Proxy.to(Number(new URL((await peer.ask('url')) as string).port));
  t.after(() => network.close());
  await peer.ask('set', 1, true);
  await red.deploy([
    SPACE,
    endpointAt(`opc.tcp://127.0.0.1:${network.port}`),
    on('alarms', 'plc'),
    asked('alarm', 'act'),
  ]);
  await red.statusMatching('plc', /^1 active$/);
  network.onAnswer = (_, client) => client.destroy();
  await red.statusMatching('plc', /^disconnected/);
  await peer.ask('acknowledge', 1);
  network.restore();
  await red.statusMatching('plc', /active$|^no alarms$/);
  const [alarm] = (await act('list')).filter(({ conditionName }) => conditionName === 'A1');
  assert.deepEqual([alarm?.active, alarm?.acknowledgedBy, alarm?.reachable], [true, 'server', true]);
  await peer.ask('set', 1, false);
  await red.statusMatching('plc', /^no alarms$/);
});

test('a refusal reaches the flow, the sidebar and the page, and the texts are asked for in the chosen language', async (t) => {
  const server = await WireServer.start();
  t.after(() => server.stop());
  const plc = new WireConditions(server);
  const usual = server.methods[ACKNOWLEDGE];
  let locales;
  server.overrides.ActivateSession = ({ body }, activate) => {
    [, , , locales] = [body.string(), body.byteString(), body.int32(), body.array(body.string)];
    activate();
  };
  server.methods[ACKNOWLEDGE] = () => 0x801f0000;
  plc.set('Door', { active: true });
  const nodes = [endpointAt(server.url, { language: 'de-DE' }), on('alarms', 'plc', { passAcknowledgement: true })];
  await deployPlant(red, drawing(box('a', {})), {}, [], [...nodes, asked('alarm', 'act')]);
  await red.statusMatching('plc', /^1 active$/);
  assert.deepEqual(locales, ['de-DE', 'de']);
  const [alarm] = await act('list');
  const page = await Visitor.open(`${red.url}/nodespace/view/plant`, KEYS.anna);
  t.after(() => page.socket.terminate());
  const [row] = (await page.call('alarms', {})).rows;
  const onPage = () => page.call('alarmAction', { action: 'acknowledge', alarm: row, comment: 'shut' });
  const refusals = [
    await outcomeOf(red, 'act', { action: 'acknowledge', payload: '*' }),
    (await red.call('alarm-action', { ...alarm, space: 'space', action: 'acknowledge' })).error,
    (await onPage()).error,
  ];
  for (const refusal of refusals) assert.match(refusal, /not acknowledged: "Door text": BadUserAccessDenied/);
  assert.equal((await act('list'))[0].acknowledged, false);
  server.methods[ACKNOWLEDGE] = usual;
  assert.equal(await onPage(), true);
  assert.deepEqual([(await act('list'))[0].acknowledgedBy, plc.acknowledgements[0].comment], ['anna', 'shut']);
});
