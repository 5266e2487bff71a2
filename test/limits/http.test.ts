import assert from 'node:assert/strict';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';
import { CappedNodeRed } from '../support/capped';
import { ours } from '../support/flows';
import { endpointAt, WebServer } from '../support/web-server';

const red = CappedNodeRed.forFile();
const MB = 2 ** 20;

/** Each answers `/<name>/<number>`. */
const ROUTES = {
  bytes: (n, response) => response.end('x'.repeat(n)),
  packed: (n, response) => response.setHeader('Content-Encoding', 'gzip').end(gzipSync(Buffer.alloc(n, 'x'))),
  redirects: (n, response) => response.writeHead(n > 0 ? 302 : 200, { Location: `/redirects/${n - 1}` }).end(),
  tags: (n, response) => response.setHeader('Content-Type', 'text/xml').end(`<a>${'<b/>'.repeat(n - 2)}</a>`),
  levels: (n, response) => response.end(`{"a":1,"b":${'['.repeat(n - 1)}${']'.repeat(n - 1)}}`),
  objects: (n, response) => response.end(`{"a":1,"b":[${'{},'.repeat(n)}0]}`),
  text: (n, response) => response.end(`<a>${'x'.repeat(n - 7)}</a>`),
  hang: () => undefined,
};

async function endpoint(t, settings = {}) {
  const server = await WebServer.start(t, ({ url }, response) => {
    const [, name, number] = url.split('/');
    ROUTES[name](Number(number), response);
  });
  return endpointAt(server.url, { timeout: 60_000, ...settings });
}

const COMMANDS = ours('http-command', 'call', {
  endpoint: 'web',
  commands: [
    ...Object.keys(ROUTES).map((Name) => ({
      Name,
      Address: `${Name}/$(n)`,
      Arguments: [{ Name: 'n' }, ...(/tags|levels|objects/.test(Name) ? [{ Name: 'a', Type: 'Output' }] : [])],
    })),
    { Name: 'post', Address: 'bytes/1', Method: 'POST', Body: '$(n)'.repeat(32), Arguments: [{ Name: 'n' }] },
  ],
});

test('answers, redirects, bodies and the requests under way', async (t) => {
  await red.run(await endpoint(t), COMMANDS);
  await red.hasEdge('call', (n) => ({ command: 'redirects', payload: n }), 5, /more than 5 times/);
  await red.hasEdge('call', (n) => ({ command: 'tags', payload: n }), 100_000, /more than 100000 tags/);
  await red.hasEdge('call', (n) => ({ command: 'levels', payload: n }), 32, /deeper than 32 levels/);
  await red.hasEdge('call', (n) => ({ command: 'bytes', payload: n }), MB, /larger than 1048576 bytes/);
  await red.hasEdge('call', (n) => ({ command: 'packed', payload: n }), MB, /at most 1048576 bytes/);
  await red.refuses('call', () => ({ command: 'packed', payload: 300e6 }), /at most 1048576 bytes/);
  await red.hasEdge('call', (n) => ({ command: 'post', payload: 'x'.repeat(n) }), MB / 2, /longer than 16777216/);
  await red.hasRoom('call', () => ({ command: 'hang', payload: 0 }), 1000, /1000 requests are already under way/);
});

test('the largest answer, full of empty objects', async (t) => {
  await red.run(await endpoint(t, { maxBytes: 16 * MB }), COMMANDS);
  await red.refuses('call', () => ({ command: 'objects', payload: 5_500_000 }), /more than 1000000 values/);
  await red.hasEdge('call', (n) => ({ command: 'objects', payload: n - 4 }), 1e6, /more than 1000000 values/);
});

const SCRIPTS: [string, string, RegExp, object?][] = [
  ['time', 'for (;;);', /time limit of 1000 ms/, { timeLimit: 1000 }],
  ['memory', 'for (const all = []; ; ) all.push(new ArrayBuffer(1e6));', /memory limit of 32 MB/],
  ['stack', '(function deeper() { deeper(); })();', /stack/],
  ['requests', "for (let n = 0; n <= 1000; n++) stream.request('bytes/1');", /more than 1000 calls/],
  ['length', `/*${'x'.repeat(1e6)}*/`, /longer than 1000000 characters/],
  ['output', "stream.request('bytes/1', 'POST', 'x'.repeat(8 * 2 ** 20));", /more than 8388608/, { memoryLimit: 128 }],
  ['XML', "for (const n of [1e5, 1e5, 2]) stream.request('tags/' + n).xml();", /at most 200000 tags/],
  ['XML text', "for (let n = 0; n <= 32; n++) stream.request('text/' + 2 ** 20).xml();", /33554432 characters/],
  [
    'XML nodes',
    "const xml = stream.request('tags/1002').xml(); for (let n = 0; n < 500; n++) xml.select('/a/b');",
    /at most 500000 XML nodes/,
  ],
  ['alarm text', "kernel.raiseAlarm('a', 'x'.repeat(4000));", /at most 4000 characters/],
  ['alarms at once', 'for (let n = 0; n <= 10000; n++) kernel.raiseAlarm(n);', /at most 10000 alarms/],
];
const processor = (body, settings = {}) =>
  ours('http-processor', 'script', {
    endpoint: 'web',
    timeLimit: 30_000,
    script: `let cycle = 0; function handleStream(kernel, logger, device, stream) { cycle++; ${body} }`,
    ...settings,
  });

for (const [what, body, cause, settings] of SCRIPTS) {
  test(`a processor's ${what}`, async (t) => {
    await red.run(await endpoint(t), processor(body, { interval: 60_000, ...settings }));
    await red.refusal(cause);
  });
}

test("a processor's standing alarms, whatever else it clears", async (t) => {
  const body = `if (cycle === 1) for (let n = 0; n < 10000; n++) kernel.raiseAlarm(n);
    else { kernel.raiseAlarm('one more'); kernel.clearAlarm('never raised'); }`;
  await red.run(await endpoint(t), processor(body, { interval: 100 }));
  await red.refusal(/at most 10000 active alarms/);
});

test("a processor's log lines", async (t) => {
  const body = "for (let n = 0; n < 21; n++) logger.info('line'.padEnd(1001, 'x'));";
  await red.run(await endpoint(t), processor(body, { interval: 60_000 }));
  await red.until(() => red.logLines(/at most 20 lines/).length > 0);
  assert.equal(red.logLines(/linex{995}…$/).length, 20);
});
