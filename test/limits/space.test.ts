import { test } from 'node:test';
import { CappedNodeRed } from '../support/capped';
import { ours, plcAt, SPACE } from '../support/flows';
import { answerWith, WebServer } from '../support/web-server';

const red = CappedNodeRed.forFile(1024);

test('the data nodes of a space, whether declared or created by a write', async (t) => {
  // The rows live in memory, so their sources need no PLC that answers.
  const noPlc = await WebServer.start(t, answerWith({}));
  red.writeFile('table.csv', `Name,Value\n${Array.from({ length: 100_000 }, (_, n) => `n${n},1\n`).join('')}`);
  const sources = ['a', 'b', 'c', 'd', 'e'].map((id) =>
    ours('s7-data', id, { plc: 'plc', prefix: id, file: 'table.csv' }),
  );
  const last = ours('s7-data', 'last', { plc: 'plc', dataNodes: [{ Name: 'more', Value: 1 }] });
  await red.run(SPACE, plcAt(noPlc.port), ...sources, last, ours('out', 'out'));
  await red.refusal(/more.*at most 500000 data nodes/);
  await red.takes('out', () => ({ topic: 'e.n99999', payload: 2 }));
  await red.refuses('out', () => ({ topic: 'new', payload: 2 }), /at most 500000 data nodes/);
});
