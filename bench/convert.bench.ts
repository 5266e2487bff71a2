import { type FlowNode, NodeRedProcess } from '../scripts/node-red-process';
import { median, type Result } from './support';

const MESSAGES = 100_000;
const IN_FLIGHT = 100;

const SUBJECTS = {
  convert: { type: 'nodespace-convert', conversion: 'SimpleExpression', instruction: 'Value * 1.8 + 32' },
  function: { type: 'function', func: 'msg.payload = msg.payload * 1.8 + 32; return msg;' },
};

/** Sends messages round through the subject until enough have passed, and checks each result. */
const PUMP = `
  if (msg.start) {
    context.set('run', { left: ${MESSAGES}, start: Date.now() });
    return [Array.from({ length: ${IN_FLIGHT} }, () => ({ payload: 100 })), null];
  }
  if (msg.payload !== 212) throw new Error('wrong result');
  const run = context.get('run');
  if (--run.left === 0) return [null, { payload: Date.now() - run.start }];
  msg.payload = 100;
  return run.left >= ${IN_FLIGHT} ? msg : null;`;

export async function run(): Promise<Result[]> {
  const red = await new NodeRedProcess().launch();
  try {
    await red.deploy(
      Object.entries(SUBJECTS).flatMap(([name, subject]): FlowNode[] => [
        { id: `${name}-pump`, type: 'function', func: PUMP, outputs: 2, wires: [[name], [`${name}-time`]] },
        { id: name, ...subject, to: [`${name}-pump`] },
        { id: `${name}-time`, type: 'probe' },
      ]),
    );
    for (let round = 1; round <= 5; round++) {
      for (const name of Object.keys(SUBJECTS)) {
        red.inject(`${name}-pump`, { start: true });
        await red.received(`${name}-time`, round);
      }
    }
    const [ours = NaN, theirs = NaN] = Object.keys(SUBJECTS).map((name) =>
      median(red.messages(`${name}-time`).map(({ payload }) => Number(payload))),
    );
    return [
      {
        name: 'time for 100,000 messages in a flow, convert / Function node',
        value: ours / theirs,
        target: { atMost: 1 },
        detail: `${ours} ms / ${theirs} ms`,
      },
    ];
  } finally {
    await red.stop();
  }
}
