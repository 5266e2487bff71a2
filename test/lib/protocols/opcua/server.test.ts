import assert from 'node:assert/strict';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { test } from 'node:test';
import { Space } from '../../../../lib/core/space/space';
import { AlarmFeed } from '../../../../lib/protocols/opcua/server/alarm-feed';
import { ClientCertificates } from '../../../../lib/protocols/opcua/server/client-certificates';
import { Outbox } from '../../../../lib/protocols/opcua/server/outbox';
import { SpaceServer } from '../../../../lib/protocols/opcua/server/space-server';
import { readSamples } from '../../../../lib/protocols/opcua/server/stored-samples';
import { createListener } from '../../../../lib/protocols/opcua/server/thread/listener';
import { releaseEndedSubscriptions } from '../../../../lib/protocols/opcua/server/thread/repairs';
import { ValueFeed } from '../../../../lib/protocols/opcua/server/value-feed';
import { freePort } from '../../../../scripts/ports';
import { until } from '../../../../scripts/wait';
import { Scada, ua } from '../../../support/opcua-client';

const nothing = () => undefined;
const conditionOf = (key: string) =>
  ({
    key,
    conditionName: key,
    message: key,
    alarmType: 'Alarm',
    severity: 700,
    channel: null,
    properties: {},
  }) as const;
const sourceIn = ({ alarms }: Space, pool = 'line') =>
  alarms.claim({ id: 'owner', label: 'owner', onEvent: nothing }, pool, 'Oven');

/** Both feeds of a space, and all that they have sent. */
async function fed(t, space: Space) {
  const sent: any[] = [];
  const outbox = new Outbox((changes) => Promise.resolve(void sent.push(...changes)), assert.ifError);
  const [values, alarms] = [
    new ValueFeed(outbox, nothing, assert.ifError),
    new AlarmFeed(outbox, nothing, assert.ifError),
  ];
  outbox.feeds.push(values, alarms);
  values.follow(space.nodes, '**', 10);
  alarms.follow(space.alarms, 'l*', 10);
  t.after(() => outbox.close());
  await outbox.drain();
  return sent;
}

test('when the server cannot keep up, the backlog is bounded, and clients get the latest state and word of the loss', async (t) => {
  const space = new Space();
  await space.write('count', 0, { create: true });
  const sent = await fed(t, space);
  for (let count = 1; count <= 250_000; count++) space.require('count').report(count, count);
  sourceIn(space).raise(conditionOf('Hot'), 1);
  await until(() => sent.some((change) => change.condition));
  const values = sent.filter(Array.isArray);
  assert.equal(values.length, 200_002);
  assert.deepEqual(values.slice(-2), [
    [0, 200_000, 'Good', 200_000],
    [0, 250_000, 'Good', 250_000, true],
  ]);
  assert.equal(sent.filter((change) => change.eventsLost).length, 1);
});

test('an alarm whose source is lost is marked, and other pools are not shown', async (t) => {
  const space = new Space();
  const source = sourceIn(space);
  source.raise(conditionOf('Hot'), 1);
  sourceIn(space, 'office').raise(conditionOf('Cold'), 1);
  const sent = await fed(t, space);
  for (const reachable of [false, true]) {
    source.setReachable(reachable);
    await until(() => sent.at(-1).condition.reachable === reachable);
  }
  assert.deepEqual(
    sent.map(({ condition }) => `${condition.conditionName} ${condition.reachable}`),
    ['Hot true', 'Hot false', 'Hot true'],
  );
});

test('reading backwards finds the latest samples, however they are spread, in few queries', async () => {
  const now = Date.now();
  const spreads = [
    Array.from({ length: 30_000 }, (_, index) => now - 30_000 + index),
    Array.from({ length: 30_000 }, (_, index) => now - 1e11 + index * 7),
    [0, 1e12, now - 5, now + 1e10],
    [],
  ];
  for (const times of spreads) {
    let queries = 0;
    const history = ({ from, to, limit }) => {
      queries++;
      const rows = times
        .filter((time) => time >= from && time <= to)
        .map((timestamp) => ({ timestamp, value: 1, state: 'Good' as const }));
      return Promise.resolve({ rows: rows.slice(0, limit), truncated: rows.length > limit });
    };
    const { rows, more } = await readSamples(
      { history },
      { path: 'a', from: Date.UTC(9999, 0), to: Date.UTC(1601, 0), backwards: true, count: 2000 },
    );
    assert.deepEqual(
      [rows.map(({ timestamp }) => timestamp), more],
      [times.slice(-2000).reverse(), times.length > 2000],
    );
    assert.ok(queries < 150, `${queries} queries`);
  }
});

test('a thread that ends is started again, with the values of then and with 10,000 standing alarms', async (t) => {
  const folder = mkdtempSync(path.join(tmpdir(), 'nodespace-server-'));
  const space = new Space();
  const port = await freePort();
  const listener = { host: '127.0.0.1', hostname: '127.0.0.1', port, allowAnonymous: true, allowUnsecured: true };
  const settings = { ...listener, maxSessions: 2, maxItems: 1000, keyFile: path.join(folder, 'own.pem') };
  const server = new SpaceServer(settings, new ClientCertificates(folder));
  t.after(() => server.stop().then(() => rmSync(folder, { recursive: true })));
  const becomes = (kind: string) => until(() => server.link.state.kind === kind, `the server to be ${kind}`, 120_000);
  await space.write('count', 1, { create: true });
  server.serve({
    ...{ space, storage: {} as any, path: '**', pools: '*', maxNodes: 10, maxConditions: 10_000 },
    ...{
      users: () => [],
      anonymous: 'viewer',
      onAction: nothing,
      onChange: nothing,
      warn: assert.ifError,
      onError: assert.ifError,
    },
  });
  await becomes('up');
  await (server.link.session as any).worker.terminate();
  await becomes('down');
  await space.write('count', 2);
  const source = sourceIn(space);
  for (let index = 0; index < 10_000; index++) source.raise(conditionOf(`A${index}`), 1);
  await becomes('up');
  const client = await Scada.connect(port);
  t.after(() => client.close());
  assert.equal(await client.get('count'), 2);
  const events = await client.events();
  await client.refresh();
  await until(() => events.at(-1) === 'end', 'the end of the refresh', 120_000);
  assert.equal(new Set(events.map(({ ConditionName }) => ConditionName ?? 'signal')).size, 10_001);
  for (let count = 1; count < 100; count++) await client.events();
  await assert.rejects(client.events(), /BadTooManyMonitoredItems/);
});

test('the subscription of a client that has vanished is released once it has ended', async (t) => {
  const folder = mkdtempSync(path.join(tmpdir(), 'nodespace-server-'));
  t.after(() => rmSync(folder, { recursive: true, force: true }));
  const port = await freePort();
  const [host, keyFile] = ['127.0.0.1', path.join(folder, 'own.pem')];
  const settings = { host, hostname: host, port, keyFile, maxSessions: 2, maxItems: 10 };
  const admit = () => Promise.resolve(true);
  const parts: any = { space: { call: admit }, sessions: { logIn: admit, forget: nothing } };
  const server = await createListener(
    ua,
    { ...settings, allowAnonymous: true, allowUnsecured: true },
    { ...parts, countEventItems: () => 0, onItem: nothing },
  );
  await server.start();
  t.after(() => server.shutdown(0));

  const client: any = await Scada.connect(port);
  const { subscriptionId } = await client.session.createSubscription({
    requestedPublishingInterval: 100,
    requestedMaxKeepAliveCount: 2,
    requestedLifetimeCount: 6,
    publishingEnabled: true,
  });
  const subscription: any = server.engine.findSubscription(subscriptionId);
  await client.session.close(false);
  await client.close();
  await until(() => !server.engine.findSubscription(subscriptionId), 'the subscription to end');
  const isHeld = () => subscription.publishEngine?._closed_subscriptions.includes(subscription) ?? false;
  assert.equal(isHeld(), true);
  releaseEndedSubscriptions(server);
  assert.deepEqual([isHeld(), subscription.pendingNotificationsCount], [false, 0]);
});
