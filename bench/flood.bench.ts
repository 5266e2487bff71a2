import { NodeRedProcess } from '../scripts/node-red-process';
import { Snap7 } from '../scripts/snap7';
import { sleep } from '../scripts/wait';
import type { Result } from './support';

const BITS = 10_000;

/** Passes on the last of the flood, which then waits for the commit, as an acknowledgement of nothing does. */
const COUNT = `
  const count = (context.get('count') ?? 0) + 1;
  context.set('count', count);
  return count === ${BITS} ? { delivered: Date.now(), action: 'acknowledge', payload: { id: '*', source: 'none' } } : null;`;

export async function run(): Promise<Result[]> {
  const [plc, red] = await Promise.all([Snap7.start({ DB1: BITS / 8 }), new NodeRedProcess().launch()]);
  try {
    const Messages = Array.from({ length: BITS }, (_, Id) => ({
      Id,
      OemId: `A${Id}`,
      Text: `Alarm number ${Id} of the line`,
    }));
    await red.deploy([
      { id: 'space', type: 'nodespace' },
      { id: 'plc', type: 'nodespace-s7-plc', host: '127.0.0.1', port: plc.port },
      {
        id: 'bits',
        type: 'nodespace-s7-alarms',
        space: 'space',
        plc: 'plc',
        interval: 50,
        tasks: [{ StartAddress: 'DB1.DBB0', MessageCount: BITS, Messages }],
      },
      { id: 'in', type: 'nodespace-alarm-in', space: 'space', to: ['count'] },
      { id: 'count', type: 'function', func: COUNT, to: ['alarm'] },
      { id: 'alarm', type: 'nodespace-alarm', space: 'space', to: ['answer'] },
    ]);
    await sleep(2000);
    const start = Date.now();
    await plc.set('DB1', 0, 'ff'.repeat(BITS / 8));
    const [{ stored, delivered } = {}] = await red.received('answer');
    const took = Date.now() - start;
    red.inject('alarm', { action: 'report' });
    const [, { payload } = {}] = await red.received('answer', 2);
    if (!stored || (payload as { raised: number }).raised !== BITS) throw new Error('the journal lacks alarms');
    const detail = `delivered after ${Number(delivered) - start} ms`;
    return [
      {
        name: 'ms until 10,000 alarms of one poll are delivered and journalled',
        value: took,
        target: { atMost: 1000 },
        detail,
      },
    ];
  } finally {
    await Promise.all([plc.powerOff(), red.stop()]);
  }
}
