import assert from 'node:assert/strict';
import { once } from 'node:events';
import type { Socket } from 'node:net';
import { test } from 'node:test';
import { Pauses } from '../../../../lib/protocols/http/client/pauses';
import { until } from '../../../../scripts/wait';
import { clientFor, tcpServer } from '../../../support/http-client';
import { answerWith, selfSigned, WebServer } from '../../../support/web-server';

const OK = 'HTTP/1.1 200 OK\r\nContent-Length: 7\r\n\r\n{"v":7}';

/** Attends to one connection until it closes. The others wait unread, as they do in a system's backlog. */
async function oneAtATime(t) {
  const device = { served: [] as string[], busy: Promise.resolve() as Promise<unknown>, url: '', waiting: 0 };
  let turn: Promise<unknown> = Promise.resolve();
  const attend = async (socket: Socket) => {
    await device.busy;
    for await (const chunk of socket) {
      const line = /^[A-Z]+ \S+/.exec(String(chunk))?.[0];
      if (!line) continue;
      device.served.push(line);
      await device.busy;
      socket.write(OK);
    }
  };
  const queue = (socket: Socket) => {
    device.waiting++;
    turn = turn.then(() => attend(socket).catch(() => undefined)).then(() => device.waiting--);
  };
  return Object.assign(device, { url: (await tcpServer(t, queue, { pauseOnConnect: true })).url });
}

test('a redirect passes for a write only if it says that the write was carried out', async (t) => {
  const other = await WebServer.start(t, answerWith({}));
  const server = await WebServer.start(t, ({ url }, response) => {
    const [, status = '200', target] = /^\/(\d+)\?(.*)/.exec(url) ?? [];
    response.writeHead(Number(status), target ? { Location: target } : {}).end();
  });
  const [strict, trusting] = [clientFor(t, server.url), clientFor(t, server.url, { trust302: true })];
  await assert.rejects(strict.write('302?/done?key=secret'), /302 to http:\S+\/done, which .*"A 302 confirms a POST"/);
  await trusting.write('302?/done');
  for (const { write, call } of [strict, trusting]) {
    await write('303?/done');
    await write('307?/done');
    assert.equal(server.requests.at(-1).method, 'POST');
    for (const address of ['301?/done', '302?/302/', `302?${other.url}/302`, `303?${other.url}/303`])
      await assert.rejects(write(address), /does not count as carried out/);
    for (const Method of ['POST', 'PUT', 'DELETE', 'GET'])
      for (const Address of ['302?/login.htm', '303?/cgi/sign_in', '307?/auth/'])
        await assert.rejects(call({ Method, Address }), /log-in page .*"Log-in address"/);
  }
  await strict.write('303?/loginfo');
  assert.equal((await strict.poll('302?/login.htm')).status, 200);
  assert.equal(other.requests.length, 0);
});

test('on a server that takes one connection at a time, polls, writes and other endpoints all get their turn', async (t) => {
  const device = await oneAtATime(t);
  const [first, second] = [clientFor(t, device.url), clientFor(t, device.url)];
  let polling = true;
  const poll = async (address) => {
    while (polling) await first.poll(address);
  };
  const polls = Promise.all(['a', 'b', 'c'].map(poll));
  await until(() => ['a', 'b', 'c'].every((name) => device.served.includes(`GET /${name}`)));
  await first.write('one');
  await second.write('two');
  polling = false;
  await polls;
  await first.poll();
  assert.equal(await second.read(), 7);
  assert.deepEqual(
    device.served.filter((line) => line.startsWith('POST')),
    ['POST /one', 'POST /two'],
  );
});

for (const [when, endpoint, before] of [
  ['is busy with a poll', {}, 'sent'],
  ['has let a poll time out', { maxConnections: 1 }, 'ended'],
  ['is busy with somebody else', { probeWrites: true }, 'none'],
] as const) {
  test(`a write to a server that ${when} fails, and does not run later`, async (t) => {
    const device = await oneAtATime(t);
    const { client, poll, write } = clientFor(t, device.url, { timeout: 400, ...endpoint });
    const work = new AbortController();
    device.busy = once(work.signal, 'abort');
    const polled = before === 'none' ? undefined : assert.rejects(poll(), /no answer/);
    await (before === 'sent' ? until(() => device.waiting > 0) : polled);
    await assert.rejects(write('late'), /the write was not sent/);
    await polled;
    work.abort();
    Object.assign(client.endpoint, { timeout: 20_000 });
    await write('next');
    assert.deepEqual(
      device.served.filter((line) => line.startsWith('POST')),
      ['POST /next'],
    );
  });
}

test('a write that times out is reset, and says that its outcome is unknown', async (t) => {
  const errors: string[] = [];
  const { url } = await tcpServer(t, (socket) => socket.resume().on('error', ({ code }: any) => errors.push(code)));
  await assert.rejects(clientFor(t, url, { timeout: 500 }).write(), /was sent, and the server may have carried it out/);
  assert.equal(await until(() => errors[0]), 'ECONNRESET');

  const tls = selfSigned();
  const secure = await WebServer.start(t, (request) => request.socket.on('close', () => errors.push('closed')), tls);
  const { client, write } = clientFor(t, secure.url, { tls: { ca: tls.cert } });
  const failed = assert.rejects(write());
  await until(() => secure.requests.length > 0);
  client.close();
  await failed;
  await until(() => errors.includes('closed'));
});

test('a poll that hangs does not keep a write from a server that can do both', async (t) => {
  const server = await WebServer.start(t, ({ method }, response) => method === 'GET' || response.end());
  const { poll, write } = clientFor(t, server.url);
  poll().catch(() => undefined);
  await until(() => server.requests.length > 0);
  await write();
  await write();
  assert.deepEqual(
    server.requests.map(({ method, url }) => `${method} ${url}`),
    ['GET /', 'OPTIONS *', 'POST /', 'POST /'],
  );
});

test('the limit on connections holds, and a write goes ahead of waiting polls', async (t) => {
  const held: any[] = [];
  const server = await WebServer.start(t, (_request, response) => held.push(response));
  const { poll, write } = clientFor(t, server.url, { maxConnections: 1 });
  const all = Promise.all([poll('a'), poll('b'), poll('c'), write('w')]);
  for (let count = 1; count <= 4; count++) {
    await until(() => held.length > 0);
    assert.equal(server.requests.length, count);
    held.pop().end();
  }
  await all;
  assert.deepEqual(
    server.requests.map(({ url, headers }) => `${url} ${headers.connection}`),
    ['/a close', '/w close', '/b close', '/c close'],
  );
});

test('a server with no socket to spare is named as such', async (t) => {
  const device = await tcpServer(t, () => device.server.close());
  const { poll } = clientFor(t, device.url);
  poll().catch(() => undefined);
  await until(() => !device.server.listening);
  await assert.rejects(poll(), /connection refused.*lower "Max. connections"/);
});

test('Retry-After holds requests back, but polls do not lock writes out', async (t) => {
  const server = await WebServer.start(t, ({ url }, response) =>
    response.writeHead(Number(url.slice(1)), { 'Retry-After': 300 }).end('{"v":7}'),
  );
  const { read, write } = clientFor(t, server.url);
  await assert.rejects(read('503'), /503 Service Unavailable$/);
  await assert.rejects(
    read('503'),
    /503 Service Unavailable; its Retry-After header asks for a pause, so nothing is sent for \d+ s/,
  );
  assert.equal(await read('200'), 7);
  await assert.rejects(read('429'), /429/);
  await assert.rejects(read('200'), /429.*Retry-After/);
  await write('200');
  assert.equal(server.requests.length, 4);
});

test("a pause ends when the server's own clock says, and after ten minutes at the latest", () => {
  let now = 0;
  const hop: any = { method: 'GET', url: new URL('http://127.0.0.1/') };
  const pauses = new Pauses(() => now);
  const pauseFor = (headers) => {
    pauses.note(hop, { status: 503, headers, bytes: Buffer.alloc(0) });
    const seconds = pauses.find(hop)?.seconds;
    now += (seconds ?? 0) * 1000;
    assert.equal(pauses.find(hop), undefined);
    return seconds;
  };
  assert.equal(pauseFor({ 'retry-after': 'Thu, 01 Jan 1970 00:01:30 GMT', date: 'Thu, 01 Jan 1970 00:01:00 GMT' }), 30);
  assert.deepEqual(
    ['2', '99999999', 'soon', '0', '-1', undefined].map((text) => pauseFor({ 'retry-after': text })),
    [2, 600, undefined, undefined, undefined, undefined],
  );
});
