import { Snap7 } from '../../../scripts/snap7';
import { ours, plcAt } from '../../support/flows';
import { type Entrant, every, RECORDED } from '../participant';

const ALARMS = ['A0', 'A1', 'A2', 'A3', 'A4', 'A5'];

export const s7: Entrant = async ({ name, behindProxy, after }) => {
  const peer = await Snap7.start({ DB1: 600, DB2: 4 });
  after(() => peer.powerOff());
  const plc = `${name}-plc`;
  const Messages = ALARMS.map((OemId, Id) => ({ Id, OemId, Text: OemId }));
  return {
    nodes: [
      plcAt(await behindProxy(peer.port), { id: plc, space: 'space', statePath: `${name}.up` }),
      ours('s7-data', `${name}-data`, {
        plc,
        prefix: name,
        interval: 200,
        dataNodes: [
          { Name: 'beat', Address: 'DB1,DINT0', ...RECORDED },
          { Name: 'longerThanOnePdu', Address: 'DB1,BYTE8.580' },
          { Name: 'setpoint', Address: 'DB2,INT0', Access: { Write: true } },
        ],
      }),
      ours('s7-alarms', `${name}-alarms`, {
        plc,
        pool: name,
        interval: 200,
        tasks: [{ Name: 'Line', StartAddress: 'DB1.DBB4', MessageCount: 8, Messages }],
      }),
      every(1, `${name}-tick`, [`${name}-write`], { payload: 7 }),
      ours('out', `${name}-write`, { path: `${name}.setpoint`, create: false }),
    ],
    beats: [`${name}.beat`],
    alarms: ALARMS,
    noticedWithin: 3000,
    show({ beat, alarms }) {
      const bytes = Buffer.alloc(5);
      bytes.writeInt32BE(beat);
      for (const alarm of alarms) bytes[4] |= 1 << ALARMS.indexOf(alarm);
      return peer.set('DB1', 0, bytes.toString('hex'));
    },
  };
};
