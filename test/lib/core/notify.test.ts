import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Alarms } from '../../../lib/core/alarms/alarms';
import { notificationMessage } from '../../../lib/core/notify/message';
import { Notifier } from '../../../lib/core/notify/notifier';
import { parseSteps } from '../../../lib/core/notify/steps';

const SECOND = 1000;
const MINUTE = 60 * SECOND;
const STEPS = [
  { after: '1m', to: 'shift', repeat: '10m' },
  { after: '15m', to: 'boss' },
];

function plant(t, steps: object[] = STEPS, settings = {}) {
  t.mock.timers.enable({ apis: ['setTimeout', 'Date'], now: 1_700_000_000_000 });
  const alarms = new Alarms();
  const source = alarms.claim({ id: 'plc', label: 'plc', onEvent() {} }, 'line', 'Oven');
  const stored = new Map();
  const sent: any[] = [];
  const storage = { commit: () => Promise.resolve(true) };
  const notes = {
    all: () => structuredClone([...stored]),
    set: (key, note) => (note ? stored.set(key, note) : stored.delete(key)),
    commit: () => storage.commit(),
  };
  let notifier: Notifier;
  const start = (newSteps = steps) => {
    notifier = new Notifier(alarms, {
      ...{ filter: {}, steps: parseSteps(newSteps), sendCleared: true, notes: notes as any, ...settings },
      send: (notification) => sent.push(notificationMessage(notification, 'en')),
      onChange() {},
      onError: assert.ifError,
    });
    notifier.start();
  };
  start();
  return {
    ...{ alarms, source, stored, sent, storage, start },
    stop: () => notifier.stop(),
    raise: (key, more = {}) => {
      const condition = { key, conditionName: key, message: key, alarmType: 'Alarm', severity: 700, channel: null };
      source.raise({ ...condition, properties: {}, ...more } as any, Date.now());
    },
    /** Lets time pass, and gives what was sent meanwhile. */
    pass: async (duration) => {
      const before = sent.length;
      for (let left = duration; left > 0; left -= 100) {
        t.mock.timers.tick(100);
        for (let turn = 0; turn < 4; turn++) await Promise.resolve();
      }
      return sent
        .slice(before)
        .map(({ to, event, alarms }) => `${to} ${event} ${alarms.length > 1 ? alarms.length : alarms[0].message}`);
    },
  };
}

test('steps and repeats go on until the acknowledgement, and the clear goes to those who were told', async (t) => {
  const { raise, pass, source, stored } = plant(t);
  raise('hot');
  assert.deepEqual(await pass(59 * SECOND), []);
  assert.deepEqual(await pass(2 * SECOND), ['shift raised hot']);
  assert.deepEqual(await pass(13 * MINUTE), ['shift repeated hot']);
  assert.deepEqual(await pass(8 * MINUTE), ['boss raised hot', 'shift repeated hot']);
  source.acknowledge('hot', Date.now(), { user: 'operator' });
  assert.deepEqual(await pass(20 * MINUTE), []);
  source.clear('hot', Date.now());
  assert.deepEqual((await pass(SECOND)).sort(), ['boss cleared hot', 'shift cleared hot']);
  assert.equal(stored.size, 0);
});

test('an alarm that goes within the delay, or is acknowledged in it, is never mentioned', async (t) => {
  const { raise, pass, source, stored } = plant(t);
  for (const key of ['brief', 'seen']) raise(key);
  await pass(30 * SECOND);
  source.clear('brief', Date.now());
  source.acknowledge('seen', Date.now(), {});
  assert.deepEqual(await pass(2 * MINUTE), []);
  source.clear('seen', Date.now());
  assert.deepEqual(await pass(SECOND), []);
  assert.equal(stored.size, 0);
});

test('nothing is sent about a shelved alarm, and the remaining steps count from its return', async (t) => {
  const { raise, pass, source, alarms } = plant(t, [{ to: 'shift' }, { after: '5m', to: 'boss' }]);
  for (const key of ['stays', 'goes']) raise(key);
  assert.equal((await pass(SECOND)).length, 2);
  for (const key of ['stays', 'goes']) alarms.list.shelve(source.keyOf(key), Date.now(), 10 * MINUTE, {});
  source.clear('goes', Date.now());
  assert.deepEqual(await pass(14 * MINUTE), []);
  assert.deepEqual(await pass(2 * MINUTE), ['boss raised stays']);
});

test('a higher severity starts the steps again, also after an acknowledgement', async (t) => {
  const { raise, pass, source } = plant(t, [{ to: 'shift' }], { filter: { minSeverity: 500 } });
  raise('hot', { severity: 400 });
  assert.deepEqual(await pass(SECOND), []);
  raise('hot');
  assert.deepEqual(await pass(SECOND), ['shift raised hot']);
  source.acknowledge('hot', Date.now(), {});
  raise('hot', { severity: 900 });
  assert.deepEqual(await pass(SECOND), ['shift raised hot']);
});

test('a flood is one digest, and one a minute while it lasts', async (t) => {
  const { raise, pass, source, sent } = plant(t, [{ to: 'shift' }]);
  for (let index = 0; index < 200; index++) {
    raise(`a${index}`, { severity: index + 1 });
    if (index % 20 === 0) assert.deepEqual(await pass(100), []);
  }
  assert.deepEqual(await pass(SECOND), ['shift digest 200']);
  assert.equal(sent[0].topic, 'Alarm flood: 200 standing, 0 cleared');
  assert.match(sent[0].payload, /\n\n.* line · Oven: Alarm: a199\n[^]*a150\nand 150 more$/);
  for (let index = 0; index < 200; index++) source.clear(`a${index}`, Date.now());
  assert.deepEqual(await pass(58 * SECOND), []);
  assert.deepEqual(await pass(3 * SECOND), ['shift digest 200']);
  assert.equal(sent[1].topic, 'Alarm flood: 0 standing, 200 cleared');
});

test('a trickle of alarms or one that chatters does not fill the mailbox either', async (t) => {
  const { raise, pass, source, sent } = plant(t, [{ to: 'shift' }], { sendCleared: false });
  for (let second = 0; second < 50; second++) {
    source.clear('loose wire', Date.now());
    raise('loose wire');
    await pass(SECOND);
  }
  assert.deepEqual(
    sent.map(({ event }) => event),
    [...Array(10).fill('raised'), 'digest'],
  );
});

test('a restart neither loses nor repeats a step, even with a step added', async (t) => {
  const { raise, pass, source, start, stop } = plant(t);
  for (const key of ['hot', 'gone']) raise(key);
  assert.equal((await pass(2 * MINUTE)).length, 2);
  stop();
  start([{ after: '1h', to: 'director' }, ...STEPS]);
  assert.deepEqual(await pass(MINUTE), []);
  stop();
  source.clear('gone', Date.now());
  assert.deepEqual(await pass(40 * MINUTE), []);
  start();
  assert.deepEqual((await pass(MINUTE)).sort(), ['boss raised hot', 'shift cleared gone', 'shift repeated hot']);
});

test('a step that is stopped between storing and sending goes out after the next start', async (t) => {
  const { raise, pass, storage, start, stop } = plant(t, [{ to: 'shift' }]);
  let finish;
  storage.commit = () => new Promise((resolve) => (finish = resolve));
  raise('hot');
  assert.deepEqual(await pass(SECOND), []);
  stop();
  finish(true);
  storage.commit = () => Promise.resolve(false);
  start();
  assert.deepEqual(await pass(SECOND), ['shift raised hot']);
});

test('a clock that is set back does not put a step off by the difference', async (t) => {
  const { raise, pass, start, stop } = plant(t);
  raise('hot');
  await pass(SECOND);
  stop();
  t.mock.timers.setTime(Date.now() - 365 * 24 * 60 * MINUTE);
  start();
  assert.deepEqual(await pass(2 * MINUTE), ['shift raised hot']);
});

test('a subject is one line, and a text stays text', async (t) => {
  const { raise, pass, source, sent } = plant(t, []);
  raise('hot', { message: 'T <b>high</b>\r\nBcc: x' });
  source.setReachable(false);
  await pass(SECOND);
  assert.equal('to' in sent[0], false);
  assert.equal(sent[0].topic, 'Alarm: T <b>high</b> Bcc: x');
  assert.match(
    sent[0].payload,
    /^T < b>high[^]*Source: Oven \(line\)[^]*Raised: 2023-11-1\d \d\d:[^]*cannot be reached/,
  );
});

test('a bad step is named', () => {
  assert.throws(() => parseSteps([{}, { after: 'soon' }]), /step 2: after: "soon" is not a duration/);
  assert.throws(() => parseSteps([{ delay: '5m' }]), /"delay" is not one of after, to and repeat/);
  assert.throws(() => parseSteps([{ repeat: 5 }]), /repeat: 5 is shorter than 100 ms/);
});
