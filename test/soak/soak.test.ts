// The participants use scripts/snap7, scripts/sshd and support/pymodbus. The test script provides their tools on seeing
// these names.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Soak } from './soak';

test('all protocols come through faults and deploys with true alarms, no dead value and no leak', async () => {
  const soak = new Soak({
    seed: process.env.SEED ?? '1',
    rounds: [
      { faults: 18, deploys: 6 },
      { faults: 27, deploys: 6 },
    ],
    warmUp: 1,
    growth: { heap: 10, workerHeaps: 20 },
  });
  await soak.run();
  for (const { name, tally } of soak.links) assert.ok(tally.faults > 0 && tally.goodValues > 0, `${name} took part`);
  assert.ok(soak.links.some(({ tally }) => tally.alarmEvents > 0));
  assert.equal(new Set(soak.box.deploys.map(({ type }) => type)).size > 1, true);
});
