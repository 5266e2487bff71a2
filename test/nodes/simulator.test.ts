import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { after, before, test } from 'node:test';
import { promisify } from 'node:util';
import { freePort } from '../../scripts/ports';
import { PEERS } from '../../scripts/snap7';
import { CATCH, errorsOf, ours, plcAt, SPACE, valuesOf } from '../support/flows';
import { NodeRed } from '../support/node-red';

let red: NodeRed;
before(async () => (red = await NodeRed.start()));
after(() => red.stop());

const simulator = (s7Port, id = 'sim') => ({ id, type: 'nodespace-simulator', s7Port, animate: false });
const READER = [
  SPACE,
  plcAt(''),
  ours('s7-data', 'data', {
    plc: 'plc',
    interval: 20,
    dataNodes: [{ Name: 'n', Address: 'DB2,INT0' }],
    to: ['values'],
  }),
];

test('a PLC without a port finds the simulator, which a flow can set and switch off', async () => {
  await red.deploy([...READER, simulator(await freePort())]);
  await red.received('values');
  red.inject('sim', { topic: 'DB2.DBW0', payload: 5 });
  await red.received('values', 2);
  red.inject('sim', { topic: 'power', payload: false });
  assert.deepEqual(valuesOf(await red.received('values', 3)), ['n=0', 'n=5', 'n=5 BadNotActive']);
  red.inject('sim', { topic: 'power', payload: true });
  await red.statusMatching('data', /disconnected/);
  await red.statusMatching('data', /^1 data node$/);
});

test("Snap7's client reads and writes the simulator", async () => {
  const port = await freePort();
  await red.deploy([...READER, simulator(port)]);
  await red.received('values');
  const script = `const client = new (require('node-snap7').S7Client)();
    client.SetParam(client.RemotePort, ${port});
    client.ConnectTo('127.0.0.1', 0, 1);
    client.DBWrite(2, 0, 2, Buffer.of(1, 2));
    console.log(client.DBRead(1, 18, 8).toString(), client.DBRead(99, 0, 1));`;
  const { stdout } = await promisify(execFile)(process.execPath, ['-e', script], {
    cwd: PEERS,
    env: { NO_COLOR: '1' },
  });
  assert.equal(stdout, 'Baguette false\n');
  assert.equal((await red.received('values', 2))[1].payload, 258);
});

test('a port that is taken is reported, and used once it is free', async () => {
  const port = await freePort();
  await red.deploy([simulator(port, 'first'), simulator(port, 'second'), CATCH]);
  assert.match(errorsOf(await red.received('errors'))[0], /cannot listen on port \d+: it is in use/);
  red.inject('first', { topic: 'power', payload: false });
  await red.statusMatching('second', /^S7 on port/);
});
