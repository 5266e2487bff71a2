import { test } from 'node:test';
import { Snap7 } from '../../scripts/snap7';
import { CappedNodeRed } from '../support/capped';
import { ours, plcAt } from '../support/flows';
import { linkTo } from '../support/sigma7-flows';
import { PeerDrive } from '../support/sigma7-peer';

const red = CappedNodeRed.forFile();

test('S7: the size of a value and of a task, and the writes that wait', async (t) => {
  const plc = await Snap7.start({ DB1: 2 });
  t.after(() => plc.powerOff());
  const dataNodes = [
    { Name: 'word', Address: 'DB1,INT0', Access: { Write: true } },
    { Name: 'long', Address: 'DB1,INT0.32769' },
  ];
  const tasks = [{ StartAddress: 'DB1.DBB0', MessageCount: 8 * 65_536 + 1 }];
  await red.run(
    plcAt(plc.port, { timeout: 30_000 }),
    ours('s7-data', 'data', { plc: 'plc', dataNodes }),
    ours('s7-alarms', 'alarms', { plc: 'plc', tasks }),
  );
  await red.refusal(/long.*more than 65536 bytes/);
  await red.refusal(/MessageCount.*524288/);
  await red.statusMatching('data', /1 data node/);
  await red.hasRoom('data', (n) => ({ topic: 'word', payload: n }), 1000, /1000 requests are already waiting/);
});

test('S7: a block with more bits set than there may be alarms', async (t) => {
  const plc = await Snap7.start({ DB1: 60_000 });
  t.after(() => plc.powerOff());
  const tasks = [0, 30_000].map((at) => ({ Name: `T${at}`, StartAddress: `DB1.DBB${at}`, MessageCount: 240_000 }));
  await plc.set('DB1', 0, 'ff'.repeat(60_000));
  await red.run(
    plcAt(plc.port, { timeout: 30_000 }),
    ours('s7-alarms', 'alarms', { plc: 'plc', tasks, interval: 200 }),
  );
  await red.refusal(/T0.*more than 50000 alarms would be active/);
  await plc.set('DB1', 0, 'ff'.repeat(50_000 / 8).padEnd(120_000, '0'));
  await red.statusMatching('alarms', /^50000 active$/);
  await plc.set('DB1', 30_000, '01');
  await red.statusMatching('alarms', /^50000 active, 1 error$/);
});

test('Sigma-7: the codes of a message, and the requests for the history', async (t) => {
  const drive = await new PeerDrive().listen();
  t.after(() => drive.close());
  await red.run(
    linkTo({ port: drive.port, timeout: 30_000 }),
    ours('sigma7-alarms', 'axis', { link: 'link' }),
    ours('sigma7-alarms', 'codes', { payloads: 'codes' }),
  );
  const codes = (n) => ({ payload: Array.from({ length: n }, (_, index) => 0x700 + index) });
  await red.hasEdge('codes', codes, 64, /more than 64 codes/);
  await red.hasEdge('codes', (n) => ({ payload: `A.710${','.repeat(n - 10)}A.910` }), 1024, /longer than 1024/);
  await red.statusMatching('axis', /no alarms/);
  await red.hasRoom('axis', () => ({}), 16, /16 requests are already waiting/);
});
