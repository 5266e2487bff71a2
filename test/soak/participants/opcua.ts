import { X509Certificate } from 'node:crypto';
import { OpcUaAlarmPeer } from '../../../scripts/opcua-alarm-peer';
import { OpcUaPeer } from '../../../scripts/opcua-peer';
import { ours } from '../../support/flows';
import { endpointAt, id, statsOf } from '../../support/opcua';
import { type Entrant, every, levelAlarm, levelOf, RECORDED, type Stage } from '../participant';

/** The endpoint `<name>-endpoint`, which reaches the server at `port` through the participant's proxy. */
export const proxiedEndpoint = async ({ name, behindProxy }: Stage, port: number, settings = {}) =>
  endpointAt(`opc.tcp://127.0.0.1:${await behindProxy(port)}`, {
    id: `${name}-endpoint`,
    space: 'space',
    statePath: `${name}.up`,
    ...settings,
  });

export const opcua =
  (securityMode: string): Entrant =>
  async (stage) => {
    const { name, after } = stage;
    const peer = await OpcUaPeer.start();
    after(() => peer.stop());
    const certificate = new X509Certificate(Buffer.from((await statsOf(peer)).certificate, 'base64'));
    const endpoint = `${name}-endpoint`;
    const node = (kind, settings) => ours(`opcua-${kind}`, `${name}-${kind}`, { endpoint, prefix: name, ...settings });
    return {
      nodes: [
        await proxiedEndpoint(stage, peer.port, {
          securityMode,
          fingerprint: securityMode === 'None' ? '' : certificate.fingerprint256,
        }),
        node('subscribe', {
          interval: 200,
          dataNodes: [
            { Name: 'beat', Address: id('Count'), ...RECORDED },
            { Name: 'level', Address: id('Temperature') },
            { Name: 'structure', Address: id('Recipe') },
          ],
        }),
        node('read', { interval: 500, dataNodes: [{ Name: 'polled', Address: 'Line/Oven/Count', ...RECORDED }] }),
        node('method', { methodId: id('Measure'), path: `${name}.measured`, interval: 1000 }),
        every(1, `${name}-tick`, [`${name}-write`], { payload: 7 }),
        node('write', { nodeId: id('Int16') }),
        levelAlarm(name),
      ],
      beats: [`${name}.beat`, `${name}.polled`],
      alarms: ['High'],
      noticedWithin: 8000,
      async show(state) {
        await peer.ask('set', 'Temperature', levelOf(state));
        await peer.ask('set', 'Count', state.beat);
      },
    };
  };

export const opcuaAlarms: Entrant = async (stage) => {
  const { name, after } = stage;
  const alarms = ['A0', 'A1', 'A2'];
  const peer = new OpcUaAlarmPeer({ count: alarms.length });
  after(() => peer.stop());
  const { port } = new URL((await peer.ask('url')) as string);
  const endpoint = `${name}-endpoint`;
  let standing: readonly string[] = [];
  return {
    nodes: [
      await proxiedEndpoint(stage, Number(port)),
      ours('opcua-alarms', `${name}-alarms`, { endpoint, pool: name, passAcknowledgement: true }),
    ],
    beats: [],
    alarms,
    stampsAlarms: true,
    noticedWithin: 8000,
    async show(state) {
      for (const [index, alarm] of alarms.entries())
        if (state.alarms.includes(alarm) !== standing.includes(alarm))
          await peer.ask('set', index, state.alarms.includes(alarm));
      standing = state.alarms;
    },
  };
};
