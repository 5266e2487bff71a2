// The guards around nodes7, against Snap7's server behind a proxy that spoils its answers.
import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { after, before, test } from 'node:test';
import { parseAddress } from '../../../../lib/protocols/s7/address';
import { decoderFor } from '../../../../lib/protocols/s7/codec';
import { openSession } from '../../../../lib/protocols/s7/client/connect';
import { testConnection } from '../../../../lib/protocols/s7/client/connection-test';
import { dataFrame } from '../../../../lib/protocols/s7/client/frames';
import { PlcRefusal } from '../../../../lib/protocols/s7/client/replies';
import { spanOf } from '../../../../lib/protocols/s7/client/session';
import { SpanReader } from '../../../../lib/protocols/s7/client/span-reader';
import { Snap7 } from '../../../../scripts/snap7';
import { Proxy } from '../../../support/proxy';
import { sleep, until } from '../../../../scripts/wait';

const LARGE = randomBytes(20_000);
let plc: Snap7;
before(
  async () =>
    (plc = await Snap7.start({
      DB1: Buffer.from('00010002000300040005', 'hex'),
      DB2: LARGE,
      DB3: 3000,
      M: 16,
      T: 64,
      C: 64,
    })),
);
after(() => plc.powerOff());

async function proxied(t) {
  const proxy = await Proxy.to(plc.port);
  const attempt = new AbortController();
  const lost: string[] = [];
  const endpoint = { host: '127.0.0.1', port: proxy.port, rack: 0, slot: 1, timeout: 5000 };
  t.after(() => {
    attempt.abort();
    proxy.close();
  });
  const open = (settings = {}) =>
    openSession(
      { ...endpoint, ...settings },
      { signal: attempt.signal, lost: (error: any) => lost.push(error.message) },
    );
  return { proxy, open, lost, endpoint };
}

function readerOf(texts) {
  const reader = new SpanReader(
    texts.map((text, index) => ({ index, address: parseAddress(text), span: spanOf(parseAddress(text)) })),
  );
  return async (session) => {
    const values: any[] = [];
    await session.read((memory) =>
      reader.read(
        memory,
        ({ index, address }: any, result, at) =>
          (values[index] = result instanceof PlcRefusal ? result : decoderFor(address)(result, at)),
      ),
    );
    return values;
  };
}
const read = (session, ...texts) => readerOf(texts)(session);
const write = (session, text, value) => session.write([{ address: parseAddress(text), value }]);
const codes = (values) => values.map((value) => (value instanceof PlcRefusal ? `refused ${value.code}` : value));
const timers = () => process.getActiveResourcesInfo().filter((kind) => kind === 'Timeout').length;

test('answers that come a byte at a time, from the handshake on, are put together', async (t) => {
  const { proxy, open } = await proxied(t);
  proxy.byteByByte();
  assert.deepEqual(await read(await open(), 'DB1,INT2'), [2]);
});

test('an answer that is too short or is nonsense ends the attempt, at each step, and throws nowhere else', async (t) => {
  const { proxy, open } = await proxied(t);
  for (const step of [0, 1, 2]) {
    for (const spoil of [
      () => dataFrame(Buffer.of(0x32)),
      () => Buffer.from('SSH-2.0\r\n'),
      (answer) => dataFrame(Buffer.alloc(answer.length, 0xff)),
    ]) {
      let count = 0;
      proxy.onAnswer = (answer, client) => client.write(count++ === step ? spoil(answer) : answer);
      await assert.rejects(
        open(),
        /127\.0\.0\.1:\d+: (the PLC refused the S7 connection|the reply is not S7|malformed reply)/,
      );
    }
  }
  await until(() => proxy.sockets.size === 0);
});

test('a refused item is a refusal and never a value, wherever it stands in the request', async (t) => {
  const session = await (await proxied(t)).open();
  const values = await read(session, 'MB0', 'I0.0', 'DB1,INT0', 'DB2,B30000.3', 'DB3,B0', 'DB99,X0.0.16');
  assert.deepEqual(codes(values), [0, 'refused 10', 1, 'refused 5', 0, 'refused 10']);
  assert.match(values[5].message, /no such data block.*not optimised and PUT\/GET is allowed/);
});

test('an item past the end of a block does not spoil its neighbours, nor slow them', async (t) => {
  const { proxy, open } = await proxied(t);
  const session = await open();
  const poll = readerOf(Array.from({ length: 200 }, (_, index) => `DB1,INT${2 * index}`));
  for (const round of [0, 1]) {
    proxy.requests.length = 0;
    assert.deepEqual(codes(await poll(session)), [1, 2, 3, 4, 5, ...Array(195).fill('refused 5')], `round ${round}`);
  }
  assert.equal(proxy.requests.length, 2);
});

test('a block that appears later is read from then on', async (t) => {
  const session = await (await proxied(t)).open();
  const poll = readerOf(['DB50,B0', 'DB1,INT0']);
  assert.deepEqual(codes(await poll(session)), ['refused 10', 1]);
  await plc.add('DB50', Buffer.of(7));
  assert.deepEqual(await poll(session), [7, 1]);
});

test('closing during a read settles it, leaves no timer and does not dial again', async (t) => {
  const { proxy, open, lost } = await proxied(t);
  const before = timers();
  const session = await open();
  proxy.onAnswer = () => session.close();
  await assert.rejects(read(session, 'MB0'), /the connection was closed/);
  await new Promise(setImmediate);
  assert.equal(timers(), before);
  await sleep(300);
  assert.deepEqual([proxy.connections, proxy.sockets.size, lost], [1, 0, []]);
});

test('a write that gets no answer says so, is not repeated, and those behind it are not sent', async (t) => {
  const { proxy, open, lost } = await proxied(t);
  const session = await open();
  proxy.requests.length = 0;
  proxy.onAnswer = (_, client) => client.destroy();
  const results: any[] = await Promise.allSettled([1, 2].map((value) => write(session, 'MB9', value)));
  assert.deepEqual(
    results.map(({ reason }) => /may or may not/.test(reason.message)),
    [true, false],
  );
  assert.deepEqual([proxy.requests.length, lost.length], [1, 1]);
});

test('overlapping reads and writes all get their answers, up to the limit of the queue', async (t) => {
  const session = await (await proxied(t)).open();
  const jobs = Array.from({ length: 100 }, (_, index) => [
    write(session, 'DB3,INT0', index),
    read(session, 'DB3,INT0'),
  ]);
  assert.deepEqual(
    (await Promise.all(jobs.flat())).filter(Boolean).flat(),
    Array.from({ length: 100 }, (_, index) => index),
  );
  const flood: any[] = await Promise.allSettled(Array.from({ length: 1001 }, () => write(session, 'DB3,INT0', 0)));
  assert.deepEqual(
    flood.flatMap(({ reason }) => reason?.message ?? []),
    ['1000 requests are already waiting for the device'],
  );
});

test('writing an array of bits leaves the neighbours alone', async (t) => {
  const session = await (await proxied(t)).open();
  await plc.set('DB3', 10, 'ffffff');
  await write(session, 'DB3,X10.6.12', Array(12).fill(false));
  assert.equal(await plc.get('DB3', 10, 3), '3f00fc');
});

test('items beyond 8,192 bytes, and more items than a peer answers at once, are read whole', async (t) => {
  const session = await (await proxied(t)).open();
  assert.deepEqual(await read(session, 'DB2,B0.20000'), [[...LARGE]]);
  const offsets = Array.from({ length: 150 }, (_, index) => index * 101);
  assert.deepEqual(
    await read(session, ...offsets.map((offset) => `DB2,B${offset}`)),
    offsets.map((offset) => LARGE[offset]),
  );
});

test('a long write arrives whole, or not at all if the block is too short', async (t) => {
  const session = await (await proxied(t)).open();
  await write(session, 'DB3,B1000.2000', [...LARGE.subarray(0, 2000)]);
  await assert.rejects(write(session, 'DB3,B1002.2000', Array(2000).fill(0)), /address out of range/);
  assert.equal(await plc.get('DB3', 1000), LARGE.toString('hex', 0, 2000));
});

test('timers and counters are asked for by their number', async (t) => {
  const { proxy, open } = await proxied(t);
  const session = await open();
  await plc.set('T', 0, '1050');
  await plc.set('C', 0, '0123');
  assert.deepEqual(await read(session, 'T0', 'C0'), [5000, 123]);
  await read(session, 'T5');
  assert.equal(proxy.requests.at(-1)?.toString('hex', 22), '1d000100001d000005');
});

test('a PLC that forbids PUT/GET stays connected, and is named as such', async (t) => {
  const { proxy, open, lost, endpoint } = await proxied(t);
  proxy.onAnswer = (answer, client) =>
    client.write(
      answer[19] === 4
        ? dataFrame(Buffer.from(`32020000${answer.toString('hex', 11, 13)}000000008104`, 'hex'))
        : answer,
    );
  const [value] = await read(await open(), 'DB1,INT0');
  assert.match(value.message, /PUT\/GET not permitted \(0x8104\)/);
  assert.deepEqual(lost, []);
  assert.match((await testConnection(endpoint, undefined)).refusal ?? '', /PUT\/GET not permitted/);
});

test('rack and slot, or the TSAPs, go into the connection request; without a slot the usual ones are tried', async (t) => {
  const { proxy, open } = await proxied(t);
  const tsaps = () =>
    proxy.requests
      .splice(0)
      .flatMap((request) =>
        request[5] === 0xe0 ? request.toString('hex', 16, 18) + request.toString('hex', 20, 22) : [],
      );
  await open({ rack: 1, slot: 3 });
  await open({ tsaps: { local: 0x4d57, remote: 0x0301 } });
  assert.deepEqual(tsaps(), ['01000123', '4d570301']);
  proxy.onAnswer = (answer, client) =>
    answer[5] === 0xd0 && answer[21] !== 2 ? client.destroy() : client.write(answer);
  assert.equal((await open({ slot: undefined })).slot, 2);
  assert.deepEqual(tsaps(), ['01000101', '01000102']);
});

test('nothing is dialled without a host, and nothing is written to the console', async (t) => {
  const { proxy, open } = await proxied(t);
  const log = t.mock.method(console, 'log');
  await assert.rejects(open({ host: '' }), /no host name or IP address is set/);
  assert.equal(proxy.connections, 0);
  await write(await open(), 'M3.1', true);
  assert.equal(log.mock.callCount(), 0);
});
