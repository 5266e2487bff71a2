import assert from 'node:assert/strict';
import { after, before, test } from 'node:test';
import { CATCH, errorsOf, ours, SPACE, valuesOf } from '../support/flows';
import { NodeRed } from '../support/node-red';

let red: NodeRed;
before(async () => (red = await NodeRed.start()));
after(() => red.stop());

const GUID = '95C03595-6408-4ADD-A927-96A50C4D2598';
const TANK = {
  ...SPACE,
  dataNodes: [
    { Id: GUID, Name: 'RunningState', DataType: 'System.Int32', DataClass: 'Event', Value: 1001, Unit: 'km' },
    {
      Name: 'tank',
      DataNodes: [{ Name: 'level', DataType: 'System.Byte' }],
      ConstantNodes: [{ Name: 'volume', Value: 2000 }],
    },
  ],
};
const OUT = ours('out', 'out');
const listener = (id, settings = {}) => ours('in', id, { to: [`${id}-values`], ...settings });
const heard = async (id, count) => valuesOf(await red.received(`${id}-values`, count));
const write = (topic, ...payloads) => payloads.forEach((payload) => red.inject('out', { topic, payload }));

test('values are read by path, GUID or pattern, and the message passes through', async () => {
  await red.deploy([TANK, ours('get', 'get', { to: ['got'] }), CATCH]);
  for (const topic of [`{${GUID}}`, 'tank.level', 'nope']) red.inject('get', { topic, mine: 1, unit: 'stale' });
  const [first, second] = await red.received('got', 2);
  assert.deepEqual(
    { ...first, _msgid: 0, timestamp: 0 },
    { topic: 'RunningState', payload: 1001, state: 'Good', unit: 'km', mine: 1, _msgid: 0, timestamp: 0 },
  );
  assert.deepEqual([second.payload, second.state, second.unit], [null, 'BadNoData', undefined]);
  assert.match(errorsOf(await red.received('errors'))[0], /there is no data node "nope"/);
  red.inject('get', { topic: 'tank.*' });
  assert.deepEqual(valuesOf((await red.received('got', 3))[2].payload), [
    'tank.level=null BadNoData',
    'tank.volume=2000',
  ]);
});

test('writes are converted or refused, and a refusal changes nothing', async () => {
  await red.deploy([TANK, OUT, ours('out', 'strict', { create: false }), listener('in'), CATCH]);
  write('tank.level', '7', 300);
  write('tank.volume', 1);
  write('', 1);
  red.inject('strict', { topic: 'new.path', payload: 1 });
  const errors = errorsOf(await red.received('errors', 4)).join('\n');
  for (const cause of [/300 is outside the range of Byte/, /it is a constant/, /no path/, /no data node "new.path"/])
    assert.match(errors, cause);
  write('new.path', 'text');
  assert.deepEqual(await heard('in', 2), ['tank.level=7', 'new.path=text']);
});

test('the limit on created data nodes is stated when it is reached', async () => {
  await red.deploy([{ ...SPACE, maxCreated: '2' }, OUT, CATCH]);
  for (const path of 'abc') write(path, 1);
  assert.match(errorsOf(await red.received('errors'))[0], /"c".*at most 2 data nodes/);
});

test('state and timestamp are taken from the message only when asked', async () => {
  await red.deploy([SPACE, OUT, ours('out', 'mirror', { useState: true, useTimestamp: 'true' }), listener('in')]);
  const message = { topic: 'n', payload: 1, state: 'uncertain', reason: 'drift', timestamp: '2025-01-01T00:00:00Z' };
  red.inject('mirror', message);
  red.inject('mirror', { topic: 'n', state: 'BadNotActive' });
  red.inject('out', message);
  assert.deepEqual(await heard('in', 3), ['n=1 Uncertain', 'n=1 BadNotActive', 'n=1']);
  const [first, , third] = red.messages('in-values');
  assert.deepEqual([first.timestamp, first.reason, third.reason], [Date.UTC(2025, 0), 'drift', undefined]);
  assert.ok(third.timestamp > first.timestamp);
});

test('a listener can start with the current values, pass only good ones, and apply a deadband or a trigger', async () => {
  const listeners = [
    listener('current', { sendCurrent: true, trigger: 'None' }),
    listener('good', { onlyGood: true }),
    listener('band', { deadband: '2' }),
    listener('rise', { trigger: 'OnPositiveFlank' }),
    listener('all', { path: 'n', trigger: 'onevent' }),
  ];
  await red.deploy([TANK, ours('out', 'out', { useState: true }), ...listeners]);
  write('n', 1, 1, 2, 3);
  red.inject('out', { topic: 'n', state: 'BadSourceError' });
  assert.deepEqual(await heard('all', 5), ['n=1', 'n=1', 'n=2', 'n=3', 'n=3 BadSourceError']);
  assert.deepEqual(await heard('current', 2), ['RunningState=1001', 'tank.volume=2000']);
  assert.deepEqual(await heard('good', 3), ['n=1', 'n=2', 'n=3']);
  assert.deepEqual(await heard('band', 3), ['n=1', 'n=3', 'n=3 BadSourceError']);
  assert.deepEqual(await heard('rise', 2), ['n=2', 'n=3']);
  assert.equal((await red.statusMatching('good', /1 data node not good/)).fill, 'red');
});

test('a listener does not count a data node of events as bad while it has no event', async () => {
  const dataNodes = [{ Name: 'press', TriggerType: 'OnEvent' }, { Name: 'level' }];
  await red.deploy([{ ...SPACE, dataNodes }, ours('out', 'out', { useState: true }), listener('all')]);
  write('press', 1);
  write('level', 1);
  red.inject('out', { topic: 'press', state: 'BadNoData' });
  write('level', 42);
  assert.equal((await red.statusMatching('all', /^42$/)).fill, 'green');
});

test('a flow that changes its message does not change the space', async () => {
  const spoil = { id: 'spoil', type: 'function', func: 'msg.payload.list.push(2); return msg;', to: ['get'] };
  await red.deploy([SPACE, OUT, ours('in', 'in', { to: ['spoil'] }), spoil, ours('get', 'get', { to: ['got'] })]);
  write('n', { list: [1] });
  assert.deepEqual((await red.received('got'))[0].payload, { list: [1] });
});

test('a write loop is stopped even if it fans out and builds new messages, and other flows go on', async () => {
  const step = { id: 'step', type: 'function', func: 'return { topic: "loop", payload: Math.random() };', to: ['out'] };
  const loop = ['a', 'b', 'c'].map((id) => ours('in', id, { path: 'loop', to: ['step'] }));
  await red.deploy([SPACE, OUT, step, ...loop, listener('in', { path: 'other' }), CATCH]);
  write('loop', 0);
  assert.match(errorsOf(await red.received('errors'))[0], /stopped a write loop \(loop → loop\)/);
  write('other', ...Array.from({ length: 2000 }, (_, index) => index));
  await heard('in', 2000);
  assert.ok(red.messages('errors').length < 5000);
});

test('values outlast every kind of deploy, and a listener follows a changed table', async () => {
  const flow = (space, name) => [
    ours('get', 'get', { path: 'tank.level', to: ['got'], name }),
    listener('in', { path: 'tank.*' }),
    OUT,
    space,
  ];
  await red.deploy(flow(TANK, ''));
  write('tank.level', 5);
  await heard('in', 1);
  await red.redeploy(flow(TANK, 'x'), 'full');
  await red.redeploy(
    flow({ ...TANK, dataNodes: [...TANK.dataNodes, { Name: 'tank.new', DataType: 'Boolean' }] }, 'y'),
    'nodes',
  );
  red.inject('get');
  assert.deepEqual(valuesOf(await red.received('got')), ['tank.level=5']);
  write('tank.new', 1);
  assert.deepEqual(await heard('in', 2), ['tank.level=5', 'tank.new=true']);
});

test('nodes with no properties at all run, and share a default space', async () => {
  await red.deploy([
    { id: 'out', type: 'nodespace-out' },
    { id: 'in', type: 'nodespace-in', to: ['convert'] },
    { id: 'convert', type: 'nodespace-convert', to: ['in-values'] },
  ]);
  write('n', 1);
  assert.deepEqual(await heard('in', 1), ['n=1']);
});

test('a disabled space or a wrong setting disables just that node, with the cause', async () => {
  await red.deploy([{ ...SPACE, d: true }, OUT, { id: 'in', type: 'nodespace-in', trigger: 'Sometimes' }, CATCH]);
  await red.statusMatching('out', /node space is missing or disabled/);
  await red.statusMatching('in', /trigger: "Sometimes" is not one of/);
  await red.received('errors', 2);
  red.inject('out', { topic: 'n', payload: 1 });
  assert.equal((await red.received('errors', 3))[2].topic, 'n');
});

test('a write loop through a Split node is stopped too', async () => {
  const step = { id: 'step', type: 'function', func: 'msg.payload = [msg.payload + 1]; return msg;', to: ['split'] };
  await red.deploy([
    SPACE,
    OUT,
    ours('in', 'in', { to: ['step'] }),
    step,
    { id: 'split', type: 'split', to: ['out'] },
    CATCH,
  ]);
  write('loop', 0);
  assert.match(errorsOf(await red.received('errors'))[0], /stopped a write loop/);
});

test('a changed row of the file is news to a listener, and the last good file outlasts a deploy', async () => {
  const flow = [
    { ...SPACE, file: 'rows.csv', pools: [{ Name: 'p', Retention: 'soon' }] },
    listener('in', { onlyGood: true }),
    ours('get', 'get', { path: 'n', to: ['got'] }),
  ];
  red.writeFile('rows.csv', 'Name;Type;Value\nn;Int32;5');
  await red.deploy(flow.map((node) => (node.id === 'in' ? { ...node, path: 'n' } : node)));
  await red.until(() => red.logLines(/pool 1: Retention: "soon" is not a number/).length > 0);
  red.writeFile('rows.csv', 'Name;Type;Value\nn;Int32;66');
  assert.deepEqual(await heard('in', 1), ['n=66']);
  red.writeFile('rows.csv', '{');
  await red.redeploy(flow, 'full');
  await red.until(() => red.logLines(/last good version/).length > 0);
  red.inject('get');
  assert.deepEqual(valuesOf(await red.received('got')), ['n=66']);
});
