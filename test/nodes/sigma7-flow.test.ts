import assert from 'node:assert/strict';
import { after, before, test } from 'node:test';
import { CATCH, errorsOf, eventsOf, ours, SPACE, valuesOf } from '../support/flows';
import { NodeRed } from '../support/node-red';
import { axis, codesOf, watching } from '../support/sigma7-flows';
import { frame, mainFrame, subcommand } from '../support/sigma7-peer';

let red: NodeRed;
before(async () => (red = await NodeRed.start()));
after(() => red.stop());

const NEVER = { interval: 3_600_000, timeout: 60_000 };
const events = async (count) => eventsOf(await red.received('events', count));
const errors = async (count) => errorsOf(await red.received('errors', count));
const send = (...payloads) => payloads.forEach((payload) => red.inject('axis', { payload }));

test('bare codes raise and clear, and a bad source does neither', async () => {
  await red.deploy([SPACE, CATCH, axis(), watching('axis.code')]);
  send(1808, 'A.710', ['0x710', 'A.123'], 'a.123');
  red.inject('axis', { payload: 0, state: 'BadNotActive', reason: 'PLC off' });
  await red.statusMatching('axis', /^PLC off$/);
  send(0xffff, 0);
  assert.deepEqual(await events(4), ['raised A.710', 'raised A.123', 'cleared A.710', 'cleared A.123']);
  assert.deepEqual(
    valuesOf(await red.received('axis.code', 5)),
    ['1808', '291', '291 BadNotActive', '291 BadSourceError', '0'].map((value) => `axis.code=${value}`),
  );
  red.inject('axis', { topic: 'history' });
  assert.deepEqual(
    await errors(2),
    [
      '65535 is not an alarm code: codes are whole numbers from 0 to 4095 (A.FFF)',
      "the drive's history cannot be read: this node gets only bare codes, and no ALM_RD frames or MEMOBUS replies",
    ].map((text) => `Error: ${text}`),
  );
});

test('replies are taken in every form, and pieces of them in none', async () => {
  const toBuffer = {
    id: 'buffer',
    type: 'function',
    func: 'return {payload: Buffer.from(msg.payload)}',
    outputs: 1,
    to: ['axis'],
  };
  await red.deploy([SPACE, CATCH, axis(NEVER), toBuffer]);
  red.inject('buffer', { payload: [...frame([0x900])] });
  await events(1);
  send([...subcommand([0x901])], mainFrame([0x905]).toString('hex'), mainFrame([0x910]).subarray(0, 32));
  send([0, 0, 0, 0], '1007', [0x10, 7], frame([0x400]).subarray(3), subcommand([0x400], { ready: false }));
  send(subcommand([0x910, 0x911]).toString('hex').toUpperCase().replace(/../g, '$& '));
  assert.deepEqual(
    (await events(8)).filter((event) => event.startsWith('raised')),
    ['900', '901', '905', '910', '911'].map((code) => `raised A.${code}`),
  );
  assert.deepEqual(
    (await errors(4)).map((text) => /dropped a frame: its length is (\d+)/.exec(text)?.[1]),
    ['4', '2', '2', '45'],
  );
});

test('requests leave by the third output: a poll, again while busy, and the history after a new alarm', async () => {
  await red.deploy([SPACE, CATCH, axis(NEVER)]);
  const [poll] = await red.received('requests');
  assert.equal(Buffer.from(poll.payload).toString('hex'), `${'00'.repeat(32)}05${'00'.repeat(15)}`);
  send(frame([], { ready: false }));
  await red.received('requests', 2);
  send(frame([0x710]));
  await red.received('requests', 3);
  send(frame([0x710]));
  const requests = await red.received('requests', 4);
  assert.deepEqual(
    requests.map(({ mode, payload }) => `${mode} ${payload.data[36]}`),
    ['current 0', 'current 0', 'history 1', 'history 1'],
  );
  send(frame([0x710, 0xc90], { mode: 1 }));
  assert.deepEqual(codesOf((await red.received('history'))[0]), ['A.710', 'A.C90']);
  red.inject('axis', { topic: 'history' });
  send(frame([], { mode: 1, alarm: 8 }), frame([0x400], { mode: 1 }));
  assert.match((await errors(1))[0], /SUBCMD_ALM 8h: the drive does not support/);
  assert.deepEqual(codesOf((await red.received('history', 2))[1]), ['A.400']);
  assert.deepEqual(await events(1), ['raised A.710']);
});

test('a flow that stops answering, or stays busy, makes the data stale', async () => {
  await red.deploy([SPACE, CATCH, axis({ timeout: 100 }), watching('axis.code')]);
  send(frame([0x910]));
  await red.statusMatching('axis', /nothing has come from the flow for 260 ms/);
  assert.deepEqual(valuesOf(await red.received('axis.code', 2)), ['axis.code=2320', 'axis.code=2320 BadNotActive']);
  red.inject('axis', { payload: 'history' });
  assert.match((await errors(1))[0], /no reply came from the flow within 100 ms/);

  await red.deploy([SPACE, CATCH, axis({ timeout: 100, maxAge: 60_000 })]);
  await red.until(() => {
    send(frame([], { ready: false }));
    return /still busy after 100 ms/.test(red.status('axis').text ?? '');
  });

  await red.deploy([SPACE, axis({ payloads: 'codes', maxAge: 100 })]);
  send(0);
  await red.statusMatching('axis', /nothing has come from the flow for 100 ms/);
  assert.deepEqual(red.messages('requests'), []);
});

test('codes are taken from data nodes, but not from bad ones or its own', async () => {
  const dataNodes = [
    { Name: 'm.alarm', Value: 0x710 },
    { Name: 'm.warning', Value: 'A.910' },
  ];
  const out = ours('out', 'out', { useState: true });
  await red.deploy([{ ...SPACE, dataNodes }, CATCH, axis({ path: 'm.**', prefix: 'm.axis' }), out]);
  await events(2);
  red.inject('out', { topic: 'm.alarm', payload: 0, state: 'BadNotActive', reason: 'cable' });
  await red.statusMatching('axis', /^m\.alarm: cable$/);
  red.inject('out', { topic: 'm.alarm', payload: 70_000 });
  assert.match((await errors(1))[0], /m\.alarm: 70000 is not an alarm code/);
  assert.equal(red.messages('events').length, 2);
  red.inject('out', { topic: 'm.alarm', payload: 0 });
  red.inject('out', { topic: 'm.warning', payload: '' });
  assert.deepEqual(await events(4), ['raised A.710', 'raised A.910', 'cleared A.710', 'cleared A.910']);

  await red.deploy([SPACE, axis({ path: 'later' }), out]);
  await red.statusMatching('axis', /there is no data node "later"/);
  red.inject('out', { topic: 'later', payload: [0x400, 0x410] });
  assert.deepEqual(await events(2), ['raised A.400', 'raised A.410']);
});

test('a names file is followed without a deploy, and a broken one leaves the last in use', async () => {
  red.writeFile('names.csv', 'Code;Name;Severity\nA.123;Gripper jammed;900');
  await red.deploy([SPACE, CATCH, axis({ file: 'names.csv' }), watching('axis.text')]);
  send('A.123');
  const [{ payload }] = await red.received('events');
  assert.deepEqual([payload.message, payload.severity], ['Gripper jammed', 900]);
  red.writeFile('names.csv', 'Code;Name\nA.123;Gripper stuck');
  await red.received('axis.text', 2);
  red.writeFile('names.csv', 'nonsense');
  assert.match((await errors(1))[0], /names\.csv: found no header.*the last good version stays/);
  await red.statusMatching('axis', /^1 active: A\.123, 1 error$/);
  assert.deepEqual(valuesOf(red.messages('axis.text')), [
    'axis.text=A.123 Gripper jammed',
    'axis.text=A.123 Gripper stuck',
  ]);
  assert.equal(red.messages('events').length, 1);
});

test('nodes without settings do not collide; two with one prefix are named in an error', async () => {
  await red.deploy([
    SPACE,
    CATCH,
    ours('sigma7-alarms', 'a'),
    ours('sigma7-alarms', 'b'),
    axis(),
    axis({ prefix: 'axis' }, 'twin'),
  ]);
  const texts = await errors(2);
  assert.equal(texts.length, 2);
  for (const text of texts) assert.match(text, /claimed by both .*\(axis\) and .*\(twin\)/);
  await red.redeploy([SPACE, CATCH, axis({ prefix: 'axis' }, 'twin')]);
  red.inject('twin', { payload: 'A.400' });
  assert.deepEqual(eventsOf(await red.received('twin-events')), ['raised A.400']);
});
