import assert from 'node:assert/strict';
import { after, before, test } from 'node:test';
import { OpcUaPeer } from '../../scripts/opcua-peer';
import { CATCH, errorsOf, ours, SPACE } from '../support/flows';
import { NodeRed } from '../support/node-red';
import { endpointAt, id, reaches, reader, subscriber } from '../support/opcua';

let red: NodeRed;
let peer: OpcUaPeer;
before(async () => ([red, peer] = await Promise.all([NodeRed.start(), OpcUaPeer.start()])));
after(() => Promise.all([red.stop(), peer.stop()]));

const ALL = ours('in', 'in', { to: ['all'] });
const refusal = (pattern) => red.until(() => errorsOf(red.messages('errors')).some((text) => pattern.test(text)));

test('a value whose sender has died turns bad, and so does what is computed from it', async () => {
  const space = { ...SPACE, dataNodes: [{ Name: 'twice', Expression: '${fed} * 2' }] };
  const flow = (maxAge) => [space, ALL, ours('out', 'out', { path: 'fed', maxAge })];
  await red.deploy(flow(''));
  red.inject('out', { payload: 4 });
  await reaches(red, 'all', 'twice', { payload: 8, state: 'Good' });
  await red.redeploy(flow('50ms'));
  const reason = 'no new value within its MaxAge of 50 ms';
  await reaches(red, 'all', 'fed', { payload: 4, state: 'BadNotActive', reason });
  await reaches(red, 'all', 'twice', { payload: 8, state: 'BadNotActive' });
  await red.deploy([SPACE, ALL, ours('out', 'out', { maxAge: 50 })]);
  red.inject('out', { topic: 'new', payload: 1 });
  await reaches(red, 'all', 'new', { payload: 1, state: 'BadNotActive' });
});

test('a circle through two tables is logged by both, and an ignored field is named', async () => {
  const dataNodes = [
    { Name: 'a', Expression: '${ua.b}' },
    { Name: 'old', Value: 1, Min: 'none' },
  ];
  const source = reader([{ Name: 'b', Expression: '${a}' }], { prefix: 'ua' });
  await red.deploy([{ ...SPACE, dataNodes }, endpointAt(peer.url), source]);
  await red.until(
    () =>
      red.logLines(/a circle of expressions that depend on each other: (?:a → ua\.b → a|ua\.b → a → ua\.b)/).length ===
      2,
  );
  assert.equal(red.logLines(/fields ignored: row 2 \(old\): Min: "none" is not a number/).length, 1);
});

for (const [name, source] of [
  ['read', reader],
  ['sub', subscriber],
] as const) {
  test(`OPC UA rows (${name}) take the server's unit and range, and round a scaled write for an integer only`, async () => {
    await Promise.all([peer.ask('set', 'Count', 500), peer.ask('set', 'Pressure', 2.5)]);
    const scale = { RawMin: 0, RawMax: 1000, Min: 0, Max: 10, Write: true };
    const rows = [
      { Name: 'plain', Address: id('Pressure'), Write: true },
      { Name: 'own', Address: id('Pressure'), Write: true, Unit: 'atm', Max: 5 },
      { Name: 'converted', Address: id('Pressure'), ReadConversion: 'Value * 1000' },
      { Name: 'count', Address: id('Count'), ...scale },
      { Name: 'real', Address: id('Temperature'), ...scale },
      { Name: 'sum', Expression: '${plain} + ${ua.count}' },
    ];
    await red.deploy([SPACE, CATCH, endpointAt(peer.url), source(rows, { prefix: 'ua' }), ours('out', 'out')]);
    const out = `${name}-out`;
    await reaches(red, out, 'ua.plain', { payload: 2.5, unit: 'bar' });
    await reaches(red, out, 'ua.own', { payload: 2.5, unit: 'atm' });
    await reaches(red, out, 'ua.converted', { payload: 2500, unit: undefined });
    await reaches(red, out, 'ua.sum', { payload: 7.5, state: 'Good' });
    const writes = { plain: 17, own: 6, count: 1.2312, real: 0.125 / 8 };
    for (const [path, payload] of Object.entries(writes)) red.inject('out', { topic: `ua.${path}`, payload });
    await refusal(/ua\.plain: 17 is above its Max of 16 \(the range is -1 to 16\)/);
    await refusal(/ua\.own: 6 is above its Max of 5 \(the range is -1 to 5\)/);
    await reaches(red, out, 'ua.count', { payload: 1.23 });
    await reaches(red, out, 'ua.real', { payload: 0.125 / 8 });
  });
}
