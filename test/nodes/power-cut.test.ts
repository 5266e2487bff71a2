import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { sleep } from '../../scripts/wait';
import { ask, asked } from '../support/ask';
import { ours, SPACE } from '../support/flows';
import { NodeRed } from '../support/node-red';

const SERIES = 50;

/** Every 10 ms: the clock into each series, and now and then an alarm that is raised and then acknowledged. */
const LOAD = `
  const now = Date.now();
  const values = Array.from({ length: ${SERIES} }, (_, index) => ({ topic: 'n' + index, payload: now }));
  const alarm = Math.random() < 0.2 ? ['raise', 'acknowledge'].map((action) => ({ action, payload: { id: 'a' + now } })) : null;
  return [values, alarm];`;

test('killed 20 times under load, the file opens, and keeps all but the last second and every confirmed acknowledgement', async (t) => {
  const red = await NodeRed.start();
  t.after(() => red.stop());
  const dataNodes = Array.from({ length: SERIES }, (_, index) => ({
    Name: `n${index}`,
    HistoryMode: { Retention: 0 },
  }));
  await red.deploy([
    { ...SPACE, dataNodes },
    { id: 'clock', type: 'inject', repeat: '0.01', props: [], to: ['load'] },
    { id: 'load', type: 'function', func: LOAD, outputs: 2, wires: [['out'], ['act']] },
    ours('out', 'out'),
    asked('alarm', 'act'),
    ours('in', 'in', { path: `n${SERIES - 1}`, to: ['written'] }),
    asked('history', 'history', { path: `n${SERIES - 1}`, limit: 200_000 }),
    asked('alarm', 'list', { action: 'list', limit: 200_000 }),
  ]);

  let due = 0;
  for (const lifetime of fc.sample(fc.noBias(fc.integer({ min: 1100, max: 2200 })), {
    seed: Number(process.env.SEED ?? 1),
    numRuns: 20,
  })) {
    const seen = red.messages('written').length;
    await red.received('written', seen + 1);
    await sleep(lifetime);
    const killed = Date.now();
    await red.halt('SIGKILL');
    const written = red
      .messages('written')
      .slice(seen)
      .map(({ payload }) => payload);
    const confirmed = red
      .messages('act-out')
      .filter(({ stored }) => stored)
      .map(({ payload }) => payload.id);
    await red.launch();

    const stored = new Set((await ask(red, 'history', { from: written[0] })).payload.map(({ value }) => value));
    const old = written.filter((time) => time < killed - 1000);
    assert.deepEqual(
      old.filter((time) => !stored.has(time)),
      [],
    );
    const acknowledged = new Set(
      (await ask(red, 'list', { payload: { acknowledged: true } })).payload.map(({ id }) => id),
    );
    assert.deepEqual(
      confirmed.filter((id) => !acknowledged.has(id)),
      [],
    );
    due += Math.min(old.length, confirmed.length);
  }
  assert.ok(due > 20, 'there was something to lose');
  assert.deepEqual(red.logLines(/\[error\]/), []);
});
