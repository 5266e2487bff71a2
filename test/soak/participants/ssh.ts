import { renameSync, writeFileSync } from 'node:fs';
import { Sshd } from '../../../scripts/sshd';
import { ours } from '../../support/flows';
import { hostAt } from '../../support/ssh';
import { type Entrant, every, levelAlarm, levelOf, RECORDED } from '../participant';

/** With the defaults: how long a silent connection lasts, and a log-in may take. */
const [SILENCE, LOG_IN] = [12_000, 10_000];

/** Shared commands read the beat, and a shell that logs in each time reads the level. */
export const ssh: Entrant = async ({ name, behindProxy, after }) => {
  const peer = await Sshd.start('MaxStartups 100');
  after(() => peer.stop());
  const host = `${name}-host`;
  const { username, keyFile } = peer;
  const node = (kind, id, settings) => ours(`ssh-${kind}`, `${name}-${id}`, { host, ...settings });
  const put = (file, value) => {
    writeFileSync(peer.file('next'), `${value}\n`);
    renameSync(peer.file('next'), peer.file(file));
  };
  // A deploy may come between a session's write and its close.
  const limits = { timeout: LOG_IN, idleTimeout: 4000 };
  // Runs that overlap may end in any order, so this host takes one at a time.
  const inTurn = `${name}-host-in-turn`;
  const address = { port: await behindProxy(peer.port), username, keyFile };
  return {
    nodes: [
      hostAt(address, { id: host, ...limits, space: 'space', statePath: `${name}.up` }),
      hostAt(address, { id: inTurn, ...limits, concurrency: 1 }),
      every(0.5, `${name}-tick`, [`${name}-command`]),
      node('command', 'command', { command: 'cat beat', shared: true, path: `${name}.beat` }),
      every(2, `${name}-slow-tick`, [`${name}-run`]),
      node('shell', 'run', {
        host: inTurn,
        action: 'run',
        commands: 'cat level',
        path: `${name}.level`,
        dataType: 'Int32',
      }),
      every(5, `${name}-session-tick`, [`${name}-open`]),
      node('shell', 'open', { action: 'open', to: [`${name}-write`] }),
      node('shell', 'write', { action: 'write', commands: 'cat beat', to: [`${name}-close`] }),
      node('shell', 'close', { action: 'close' }),
      levelAlarm(name),
    ],
    rows: [{ Name: `${name}.beat`, ...RECORDED }],
    beats: [`${name}.beat`],
    alarms: ['High'],
    // A command that a dead shared connection has not started is tried on one of its own.
    noticedWithin: SILENCE + LOG_IN,
    show(state) {
      put('level', levelOf(state));
      put('beat', state.beat);
    },
  };
};
