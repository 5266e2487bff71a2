import { on } from 'node:events';
import { WebSocket } from 'ws';
import { sleep } from '../../../scripts/wait';
import { box, drawing } from '../../support/drawings';
import { ours } from '../../support/flows';
import { type DeviceState, type Entrant, every, levelAlarm, levelOf } from '../participant';

/** Longer than the server takes a command that was held up, so none of an old connection may arrive after a newer one. */
const PATIENCE = 6000;

/** Here the peer is an operator's page. It watches a clock, and sets the level through a menu. */
export const schematic: Entrant = async ({ name, redPort, behindProxy, writeFile, after }) => {
  const url = `http://127.0.0.1:${await behindProxy(redPort)}/nodespace/view/${name}`;
  const menu = [0, 1].map((content) => ({
    label: 'set',
    command: `osp.send({id: '${name}.level', content: ${content}})`,
  }));
  writeFile(
    `${name}.drawio`,
    drawing(box('clock', { 'osp-text': `\${${name}.clock}`, 'osp-menu': JSON.stringify(menu) })),
  );
  const life = new AbortController();
  after(() => life.abort());
  let state: DeviceState = { beat: 0, alarms: [] };
  const worked = { shown: 0, commanded: 0 };

  const visit = async () => {
    const { ticket } = await (await fetch(url, { method: 'POST', signal: AbortSignal.timeout(PATIENCE) })).json();
    const socket = new WebSocket(`${url}?ticket=${ticket}`).on('error', () => undefined);
    const watchdog = setTimeout(() => socket.terminate(), PATIENCE);
    let [beat, revision, asked] = [0, '', 0];
    try {
      for await (const [data] of on(socket, 'message', { close: ['close'], signal: life.signal })) {
        const message = JSON.parse(data.toString());
        watchdog.refresh();
        revision = message.revision ?? revision;
        worked.shown = Number(message.looks?.[0]?.[1].text) || worked.shown;
        if (message.type === 'beat') {
          beat = message.time;
          socket.send('{"type":"beat"}');
        }
        if (message.result?.written) worked.commanded = asked;
        if (message.type === 'reply') asked = 0;
        if (message.type !== 'looks' || asked) continue;
        asked = Date.now();
        const request = { revision, key: 0, gesture: 'clickMenu', item: levelOf(state) };
        socket.send(JSON.stringify({ type: 'call', id: 1, name: 'gesture', beat, request }));
      }
    } finally {
      clearTimeout(watchdog);
      socket.terminate();
    }
  };
  void (async () => {
    while (!life.signal.aborted) await visit().catch(() => sleep(500));
  })();

  return {
    nodes: [
      ours('schematic', `${name}-page`, { file: `${name}.drawio`, slug: name, anonymous: 'operator' }),
      every(0.3, `${name}-tick`, [`${name}-now`]),
      { id: `${name}-now`, type: 'function', func: 'return { payload: msg.at };', to: [`${name}-clock`] },
      ours('out', `${name}-clock`, { path: `${name}.clock` }),
      levelAlarm(name),
    ],
    rows: [{ Name: `${name}.level`, DataType: 'Int32' }, { Name: `${name}.clock` }],
    beats: [],
    alarms: ['High'],
    // What an operator has set stands until the next command.
    noticedWithin: Infinity,
    show: (next) => (state = next),
    workedSince: (time) => worked.shown > time && worked.commanded > time,
  };
};
