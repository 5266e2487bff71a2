import { ours } from '../../support/flows';
import { linkTo } from '../../support/sigma7-flows';
import { PeerDrive } from '../../support/sigma7-peer';
import type { Entrant } from '../participant';

/** A drive has no value to carry the beat, so its `code` is judged by the alarms that stand. */
export const sigma7 =
  (protocol: string, alarms: string[]): Entrant =>
  async ({ name, behindProxy, after }) => {
    const drive = await new PeerDrive(protocol).listen();
    after(() => drive.close());
    const link = `${name}-link`;
    const port = await behindProxy(drive.port);
    const codesOf = (state) => state.alarms.map((alarm) => parseInt(alarm.slice(2), 16));
    let asked = 0;
    drive.onReply = (reply, stream) => {
      asked = Date.now();
      drive.requests.length = 0;
      stream.write(reply);
    };
    return {
      nodes: [
        linkTo({ id: link, protocol, transport: 'tcp', host: '127.0.0.1', port }),
        ours('sigma7-alarms', `${name}-axis`, { link, pool: name, prefix: name, interval: 200 }),
      ],
      beats: [],
      values: { [`${name}.code`]: (state) => codesOf(state)[0] ?? 0 },
      alarms,
      noticedWithin: 4000,
      show: (state) => drive.set(codesOf(state), [0x410, 0xc90]),
      workedSince: (time) => asked > time,
    };
  };
