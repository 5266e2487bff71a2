import { sleep } from '../../../scripts/wait';
import { ours } from '../../support/flows';
import { type DeviceState, type Entrant, levelAlarm, levelOf, RECORDED } from '../participant';

const KEY = 'the key of the soak';

/** Here the peer dials: it sends its state, one call at a time. */
export const webhook: Entrant = async ({ name, redPort, behindProxy, after }) => {
  const url = `http://127.0.0.1:${await behindProxy(redPort)}/osp/webhooks/${name}`;
  const life = new AbortController();
  after(() => life.abort());
  let state: DeviceState | undefined;
  let lastAccepted = 0;
  const call = async (sent: DeviceState) => {
    const start = Date.now();
    const response = await fetch(url, {
      method: 'POST',
      headers: { Authorization: `Bearer ${KEY}`, 'Content-Type': 'application/json' },
      body: JSON.stringify({ beat: sent.beat, level: levelOf(sent) }),
      signal: AbortSignal.timeout(3000),
    });
    await response.text();
    if (response.ok) lastAccepted = start;
  };
  void (async () => {
    while (!life.signal.aborted) {
      if (state) await call(state).catch(() => undefined);
      await sleep(200);
    }
  })();
  const value = (field) => ({ path: `${name}.${field}`, field, dataType: 'Int32', historyMode: RECORDED.HistoryMode });
  return {
    nodes: [
      { id: `${name}-user`, type: 'nodespace-user', credentials: { apiKey: KEY } },
      ours('webhook-in', `${name}-hook`, {
        hook: name,
        userIds: [`${name}-user`],
        values: ['beat', 'level'].map(value),
      }),
      levelAlarm(name),
    ],
    beats: [`${name}.beat`],
    alarms: ['High'],
    // A steady value stands until the next call.
    noticedWithin: Infinity,
    show: (next) => (state = next),
    workedSince: (time) => lastAccepted > time,
  };
};
