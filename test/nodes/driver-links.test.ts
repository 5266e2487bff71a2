// What version 2 of the driver API adds, used by another package than ours.
import assert from 'node:assert/strict';
import { after, before, test } from 'node:test';
import { LinkSession } from '../../nodes/support/driver/links';
import { sleep } from '../../scripts/wait';
import { ours, SPACE, valuesOf } from '../support/flows';
import { NodeRed } from '../support/node-red';

/** A bus whose probes read their own number times the address. Probe 0 is silent. */
const BUS = `
const { registerLink, registerSource } = require('@nodespace/node-red-nodespace/driver');
module.exports = (RED) => {
  registerLink(RED, {
    apiVersion: 2,
    type: 'bus-link',
    label: 'Bus',
    settings: { speed: { type: 'choice', label: 'Speed', choices: ['slow', 'fast'] }, key: { type: 'password', label: 'Key' } },
    async connect({ speed, key }) {
      console.log('bus opened ' + speed + ' ' + (key === 'right'));
      return { speed, close: () => console.log('bus closed') };
    },
  });
  registerSource(RED, {
    apiVersion: 2,
    type: 'bus-probe',
    label: 'Probe',
    link: 'bus-link',
    settings: { number: { type: 'number', label: 'Number', range: { min: 0, max: 9, whole: true } } },
    exampleAddress: '1',
    parseAddress: (text, row, { number }) => ({ dataType: 'Int32', value: number * text, description: 'probe ' + number }),
    lists: {
      columns: { Channel: ['Kanal'] },
      required: ['Channel'],
      toRows: (lines) => lines.map(({ cells }) => ({ Name: 'c' + cells.Channel, Address: cells.Channel })),
    },
    attach: (bus, { number }) => ({
      speed: bus.speed,
      read: async (addresses) => (number ? addresses.map(({ value }) => value) : Promise.reject(new Error('silent'))),
      close() {},
    }),
    tools: {
      speed: { label: 'Speed', fields: { word: { type: 'text' } }, run: async (probe, _, { word }) => word + ' ' + probe.speed },
      broken: { label: 'Broken', run() { throw new Error('boom'); } },
    },
  });
};`;

const red = new NodeRed();
before(() => {
  red.writeFile('nodes/bus.js', BUS);
  red.writeFile('nodes/bus.html', '<script type="text/html" data-template-name="bus-probe"></script>');
  red.writeFile('channels.csv', 'Kanal;Ort\n5;hall\n');
  return red.launch();
});
after(() => red.stop());

const probe = (number: number) => ({
  id: `p${number}`,
  type: 'bus-probe',
  space: 'space',
  link: 'bus',
  prefix: `p${number}`,
  file: 'channels.csv',
  number,
});

test('devices share a link and each has its own state, and the last one to go closes it', async () => {
  const link = { id: 'bus', type: 'bus-link', credentials: { key: 'right' } };
  await red.deploy([SPACE, link, ...[0, 2, 3].map(probe), ours('in', 'in', { path: '**', to: ['values'] })]);
  for (const value of ['p2.c5=10', 'p3.c5=15', 'p0.c5=null BadNotActive'])
    await red.until(() => valuesOf(red.messages('values')).includes(value), value);
  await red.redeploy([SPACE, { id: 'bus', type: 'bus-link' }]);
  await red.until(() => red.logLines(/^bus closed/).length);
  assert.deepEqual(red.logLines(/^bus /), ['bus opened slow true', 'bus closed']);
});

test("a panel's calls check addresses and run tools with settings that are not deployed", async () => {
  await red.deploy([]);
  const body = { type: 'bus-probe', values: { number: 4 }, link: { speed: 'fast' } };
  const checked = await red.call('driver-addresses', { ...body, rows: [{ address: '1' }] });
  assert.deepEqual(checked.result, [{ dataType: 'Int32', description: 'probe 4' }]);
  assert.equal((await red.call('driver-tool', { ...body, tool: 'speed', fields: { word: 'is' } })).result, 'is fast');
  const refusals = [
    [{ tool: 'broken' }, /boom/],
    [{ tool: 'constructor' }, /no such tool/],
    [{ tool: 'speed', type: 'other' }, /not loaded/],
    [{ tool: 'speed', link: undefined }, /no link is selected/],
    [{ tool: 'speed', values: { number: 10 } }, /0 to 9/],
    [{ tool: 'speed', values: { number: ' ' } }, /number: this field needs a number/],
  ] as const;
  for (const [more, cause] of refusals)
    assert.match((await red.call('driver-tool', { ...body, ...more })).error, cause);
  await red.until(() => red.logLines(/^bus closed/).length === 2);
  assert.equal(red.logLines(/^bus opened/).length, 2);
});

test('dead devices are tried one at a time, and each try leaves the line free for as long as it took', async () => {
  const session = new LinkSession({ close: () => undefined });
  const times: number[] = [];
  const probe = async () => {
    times.push(performance.now());
    await sleep(50);
    times.push(performance.now());
    throw new Error('silent');
  };
  const { signal } = new AbortController();
  await Promise.allSettled([signal, AbortSignal.abort(), signal].map((own) => session.retry(probe, own)));
  const [began, ended, next] = times;
  assert.equal(times.length, 4);
  assert.ok(next - ended > 0.9 * (ended - began), times.join());
});
