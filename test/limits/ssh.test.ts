import { after, before, test } from 'node:test';
import { Sshd } from '../../scripts/sshd';
import { CappedNodeRed } from '../support/capped';
import { ours } from '../support/flows';
import { hostAt } from '../support/ssh';

const red = CappedNodeRed.forFile();
const NODES = ['command', 'shell'].map((kind) => ours(`ssh-${kind}`, kind, { host: 'host', timeout: 120_000 }));

let sshd: Sshd;
before(async () => (sshd = await Sshd.start()));
after(() => sshd.stop());

test('commands and their output', async () => {
  await red.run(hostAt(sshd), ...NODES);
  await red.hasEdge('command', (n) => ({ payload: ': '.padEnd(n, 'x') }), 32_000, /longer than 32000 bytes/);
  await red.hasEdge('command', (n) => ({ payload: `yes | head -c ${n}` }), 1e6, /1000000 bytes/);
  await red.refuses('shell', () => ({ payload: 'yes' }), /1000000 bytes/);
  await red.refuses('shell', () => ({ payload: Array(1001).fill(':') }), /more than 1000 commands/);
  await red.refuses('shell', () => ({ payload: ':', expectedEnd: 'x'.repeat(501) }), /longer than 500 characters/);
});

test('sessions, and the writes and commands that wait', async () => {
  await red.run(hostAt(sshd), ...NODES);
  const open = (n) => ({ action: 'open', sessionName: `s${n}` });
  await red.takes('shell', open, 1, 10);
  await red.refuses('shell', open, /limit of 10 open sessions/, 11);
  await red.hasRoom('shell', () => ({ sessionName: 's1', payload: 'sleep 60' }), 1000, /1000 requests are already/);
  await red.hasRoom('command', () => ({ payload: 'sleep 60' }), 4 + 1000, /1000 requests .* for the host/);
});

test('the key file, and the file of host keys', async () => {
  const command = () => ({ payload: ':' });
  red.writeFile('large-key', 'x'.repeat(65_537));
  await red.run(hostAt(sshd, { keyFile: 'large-key' }), ...NODES);
  await red.refuses('command', command, /at most 64 KiB/);
  red.writeFile('nodespace/ssh/known-hosts.json', '{}'.padEnd(16 * 2 ** 20 + 1));
  await red.run(hostAt(sshd), ...NODES);
  await red.refuses('command', command, /known-hosts.json.*larger than 16 MB/);
});
