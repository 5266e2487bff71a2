import assert from 'node:assert/strict';
import { after, before, test } from 'node:test';
import { freePort } from '../../scripts/ports';
import { CATCH, errorsOf, eventsOf, SPACE, valuesOf } from '../support/flows';
import { NodeRed } from '../support/node-red';
import { axis, codesOf, linkTo, watching } from '../support/sigma7-flows';
import { bytes, frame, PeerDrive } from '../support/sigma7-peer';

let red: NodeRed;
before(async () => (red = await NodeRed.start()));
after(() => red.stop());

const events = async (count, probe = 'events') => eventsOf(await red.received(probe, count));
const values = async (path, count) => valuesOf(await red.received(path, count));

async function driveWith(t, link: any = {}, nodes = [axis({ link: 'link' })]) {
  const drive = await new PeerDrive(link.protocol).listen();
  t.after(() => drive.close());
  const flow = [SPACE, CATCH, linkTo({ transport: 'tcp', port: drive.port, ...link }), ...nodes];
  await red.deploy(flow);
  await red.statusMatching('axis', /no alarms/);
  const polls = (count) => {
    const goal = drive.requests.length + count;
    return red.until(() => drive.requests.length >= goal);
  };
  return { drive, flow, polls };
}

test('codes become alarms and data nodes, and the history follows a new alarm or a message', async (t) => {
  const { drive, polls } = await driveWith(t, {}, [axis({ link: 'link', pool: 'drives' }), watching('axis.*')]);
  drive.set([0x910]);
  await events(1);
  await polls(3);
  assert.deepEqual(red.messages('history'), [], 'a warning is no reason to read the history');
  drive.set([0x910, 0x710], [0x710, 0xc90, 0x710]);
  const { topic, payload } = (await red.received('events', 2))[1];
  assert.deepEqual(
    [topic, payload.source, payload.conditionName, payload.message, payload.alarmType, payload.properties],
    [
      'drives',
      'axis',
      'A.710',
      'Instantaneous Overload',
      'Alarm',
      { code: 0x710, stopGroup: 'Gr.2', resettable: true, nameSource: 'Sigma-X' },
    ],
  );
  assert.deepEqual(codesOf((await red.received('history'))[0]), ['A.710', 'A.C90', 'A.710']);
  await red.statusMatching('axis', /^2 active: A\.910, A\.710$/);
  drive.set([], [0x400]);
  assert.deepEqual(await events(4), ['raised A.910', 'raised A.710', 'cleared A.910', 'cleared A.710']);
  red.inject('axis', { mine: 7 });
  const asked = (await red.received('history', 2))[1];
  assert.deepEqual([codesOf(asked), asked.mine], [['A.400'], 7]);
  assert.deepEqual((await values('axis.*', 9)).slice(-4), [
    'axis.code=1808',
    'axis.text=A.710 Instantaneous Overload',
    'axis.code=0',
    'axis.text=',
  ]);
  assert.deepEqual(
    new Set(drive.requests.map((request) => request.toString('hex'))),
    new Set(['00', '01'].map((mode) => `${'00'.repeat(32)}05000000${mode}${'00'.repeat(11)}`)),
    'nothing but the two reads is ever sent',
  );
});

test('the main command carries ten codes', async (t) => {
  const { drive } = await driveWith(t, {}, [axis({ link: 'link', command: 'main' })]);
  const ten = Array.from({ length: 10 }, (_, index) => 0xbf0 + index);
  drive.set(ten, ten);
  assert.equal((await events(10))[9], 'raised A.BF9');
  assert.equal((await red.received('history'))[0].payload.length, 10);
});

test('an outage or a deploy raises and clears nothing, and dead values are marked', async (t) => {
  const nodes = [axis({ link: 'link' }), watching('axis.code'), watching('axis.connected'), watching('line')];
  const { drive, flow, polls } = await driveWith(t, { statePath: 'line' }, nodes);
  drive.set([0x710, 0x910]);
  await red.received('history');
  drive.close();
  await red.statusMatching('axis', /disconnected: connection refused/);
  assert.equal((await values('axis.code', 3))[2], 'axis.code=1808 BadNotActive');
  red.inject('axis');
  assert.match(errorsOf(await red.received('errors'))[0], /not connected/);
  drive.set([0x710]);
  await drive.listen();
  await events(3);
  assert.deepEqual(await values('line', 3), ['line=true', 'line=false', 'line=true']);
  assert.deepEqual(
    await values('axis.connected', 3),
    [true, false, true].map((up) => `axis.connected=${up}`),
  );
  assert.equal(red.logLines(/\[warn\]/).length, 1);
  await red.redeploy(flow, 'full');
  await polls(6);
  assert.deepEqual(await events(3), ['raised A.710', 'raised A.910', 'cleared A.910']);
  assert.equal(red.messages('history').length, 1);
});

test('a gateway that falls silent is noticed between two distant polls', async (t) => {
  const { drive } = await driveWith(t, { timeout: 200 }, [axis({ link: 'link', interval: 3_600_000 })]);
  drive.onReply = () => undefined;
  await red.statusMatching('axis', /disconnected: no answer from the drive within 200 ms/);
  drive.set([0x400]);
  drive.restore();
  assert.deepEqual(await events(1), ['raised A.400']);
});

test('noise, half frames, damaged and late replies never become an alarm', async (t) => {
  const { drive, polls } = await driveWith(t, { timeout: 150 });
  const wrong = frame([0x400]);
  const spoilers = [
    (reply) => [bytes('ff 05 00 05 04 00'), reply, bytes('05 04')],
    (reply) => [wrong.subarray(0, 42), reply],
    (reply) => [wrong, reply],
    () => [wrong],
    () => [frame([0x400], { mode: 1 })],
    () => [wrong.subarray(0, 24)],
    () => [wrong.subarray(24)],
    () => [Buffer.alloc(5000, 5)],
  ];
  let turn = 0;
  drive.onReply = (reply, stream) => {
    const spoil = ++turn % 7 === 0 ? spoilers[(turn / 7) % spoilers.length] : undefined;
    stream.write(Buffer.concat(spoil?.(reply) ?? [reply]));
  };
  await polls(7 * spoilers.length + 7);
  // From here on every reply comes one request late, and the first of them is wrong.
  let held: Buffer | undefined;
  drive.onReply = (reply, stream) => {
    if (held) stream.write(held);
    held = held ? reply : wrong;
  };
  await polls(8);
  drive.set([0x710]);
  assert.deepEqual(await events(1), ['raised A.710']);
});

test('a busy drive is asked again until the timeout, and a refusal is explained once', async (t) => {
  const { drive, polls } = await driveWith(t, {}, [axis({ link: 'link', interval: 200 }), watching('axis.code')]);
  let busy = 3;
  drive.onReply = (reply, stream) => stream.write(busy-- > 0 ? frame([0x400], { ready: false }) : reply);
  drive.set([0x910]);
  assert.deepEqual([await events(1), red.messages('errors')], [['raised A.910'], []]);
  busy = Infinity;
  await red.statusMatching('axis', /still busy after 1000 ms/);
  assert.equal((await values('axis.code', 3))[2], 'axis.code=2320 BadSourceError');
  drive.onReply = (_, stream) => stream.write(frame([], { alarm: 9 }));
  await red.received('errors', 2);
  await polls(4);
  assert.deepEqual(errorsOf(red.messages('errors')).slice(1), [
    'cannot read: the drive refuses the read (SUBCMD_ALM 9h: invalid data, such as a mode that the drive does not know (A.94B))',
  ]);
  drive.onReply = (reply, stream) => stream.write(reply.fill(0x20, 3, 4));
  assert.equal((await red.statusMatching('axis', /^1 active: A\.910, COMM_ALM 2h/)).fill, 'yellow');
  assert.deepEqual(await events(1), ['raised A.910']);
});

test('MEMOBUS stations share a line, and a silent one does not stop the others', async (t) => {
  const nodes = [
    axis({ link: 'link' }),
    axis({ link: 'link', station: 7, prefix: '' }, 'other'),
    watching('sigma7.*.code'),
  ];
  const { drive } = await driveWith(t, { protocol: 'memobus', timeout: 500 }, nodes);
  await red.statusMatching('other', /^no answer from station 7/);
  drive.set([0x710], [0x710, 0, 0xc90]);
  assert.deepEqual(codesOf((await red.received('history'))[0]), ['A.710', 'A.C90']);
  drive.set([0x410], [], 7);
  const [{ payload }] = await red.received('other-events');
  assert.deepEqual([payload.source, payload.conditionName], ['Drive station 7', 'A.410']);
  assert.equal((await values('sigma7.*.code', 2)).at(-1), 'sigma7.Drive_station_7.code=1040');
  assert.deepEqual(await events(1), ['raised A.710']);
  assert.equal(red.logLines(/no answer from station 7/).length, 1);
  for (const request of drive.requests) assert.match(request.toString('hex'), /^0[17]400003e50[\da]0001/);
});

test('links without a port find the simulator, which speaks both protocols', async () => {
  const simulator = { id: 'sim', type: 'nodespace-simulator', s7: false, sigma7: true, animate: false };
  await red.deploy([
    ...[SPACE, CATCH, linkTo({}), linkTo({ id: 'bus', protocol: 'memobus' })],
    ...[axis({ link: 'link' }), axis({ link: 'bus', station: 2 }, 'other')],
    { ...simulator, sigma7Port: await freePort() },
  ]);
  red.inject('sim', { topic: 'alarms', payload: 'A.C90' });
  red.inject('sim', { topic: 'alarms', payload: 'A.710 A.910' });
  red.inject('sim', { topic: '2.alarms', payload: 0x410 });
  await red.statusMatching('axis', /A\.710, A\.910/);
  await red.until(() => red.messages('history').some((message) => codesOf(message).join() === 'A.710,A.C90'));
  assert.deepEqual(await events(1, 'other-events'), ['raised A.410']);
  red.inject('sim', { topic: '9.alarms', payload: 0 });
  assert.match(errorsOf(await red.received('errors'))[0], /has no "9.alarms"/);
  red.inject('sim', { topic: 'busy', payload: true });
  await red.statusMatching('axis', /still busy/);
});

test('closing in the middle of a request leaves no socket or timer', async (t) => {
  const count = async () => (await red.usage()).resources.filter((kind) => kind === 'Timeout').length;
  await red.deploy([]);
  const idle = await count();
  const { drive } = await driveWith(t, { timeout: 60_000 });
  let socket;
  drive.onReply = (_, stream) => (socket = stream);
  await red.until(() => socket);
  await red.deploy([]);
  await red.until(async () => socket.destroyed && (await count()) <= idle);
});
