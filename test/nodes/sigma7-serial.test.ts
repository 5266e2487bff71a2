import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { after, before, test } from 'node:test';
import { SerialPort } from 'serialport';
import { sleep } from '../../scripts/wait';
import { eventsOf, SPACE, valuesOf } from '../support/flows';
import { NodeRed } from '../support/node-red';
import { axis, codesOf, linkTo, watching } from '../support/sigma7-flows';
import { PeerDrive } from '../support/sigma7-peer';
import { SerialCable } from '../support/socat';

let red: NodeRed;
before(async () => (red = await NodeRed.start()));
after(() => red.stop());

const events = async (count, probe = 'events') => eventsOf(await red.received(probe, count));

/** A drive at the far end of a cable that is not plugged in yet. */
function wired(t, protocol) {
  const [cable, drive] = [new SerialCable(), new PeerDrive(protocol)];
  let port: SerialPort | undefined;
  const plugIn = async () => {
    await cable.plugIn();
    port = new SerialPort({ path: cable.far, baudRate: 19_200 });
    await once(port, 'open');
    drive.serve(port);
  };
  const unplug = async () => {
    await cable.unplug();
    if (port?.isOpen) port.close();
  };
  t.after(() => unplug().then(() => cable.remove()));
  return { drive, plugIn, unplug, link: linkTo({ device: cable.near, protocol }) };
}

for (const protocol of ['mechatrolink', 'memobus']) {
  test(`${protocol}: an adapter that is missing at first, then unplugged, is opened when it returns`, async (t) => {
    const { drive, plugIn, unplug, link } = wired(t, protocol);
    await red.deploy([SPACE, link, axis({ link: 'link' }), watching('axis.code')]);
    await red.until(() => red.logLines(/near: there is no such port/).length);
    drive.set([0x710], [0x710, 0xc90]);
    await plugIn();
    assert.deepEqual(codesOf((await red.received('history'))[0]), ['A.710', 'A.C90']);
    await unplug();
    await red.statusMatching('axis', /^disconnected/);
    await red.until(() => valuesOf(red.messages('axis.code')).at(-1)?.endsWith('BadNotActive'));
    assert.deepEqual(valuesOf(red.messages('axis.code')).slice(-2), ['axis.code=1808', 'axis.code=1808 BadNotActive']);
    drive.set([0x400]);
    await plugIn();
    assert.deepEqual(await events(3), ['raised A.710', 'cleared A.710', 'raised A.400']);
  });
}

test('two stations answer byte by byte behind an echo and noise, and deploys find the port free', async (t) => {
  const { drive, plugIn, link } = wired(t, 'memobus');
  await plugIn();
  drive.set([0x910]);
  drive.set([0x971], [], 2);
  drive.onReply = async (reply, stream, request) => {
    stream.write(Buffer.concat([request, Buffer.of(0xff, 0x01, 0x40)]));
    for (const byte of reply) await sleep(1).then(() => stream.write(Buffer.of(byte)));
  };
  const flow = [
    SPACE,
    link,
    { ...link, id: 'copy' },
    axis({ link: 'link' }),
    axis({ link: 'copy', station: 2 }, 'other'),
  ];
  await red.deploy(flow);
  assert.deepEqual([await events(1), await events(1, 'other-events')], [['raised A.910'], ['raised A.971']]);
  for (let deploy = 0; deploy < 5; deploy++) await red.redeploy(flow, 'full');
  drive.set([], [], 2);
  assert.deepEqual(await events(2, 'other-events'), ['raised A.971', 'cleared A.971']);
  assert.deepEqual([await events(1), red.logLines(/\[(warn|error)\]/)], [['raised A.910'], []]);
});

test('a file is not taken for a port, and a port in use is explained', async (t) => {
  red.writeFile('plain', 'keep');
  const device = path.join(red.userDir, 'plain');
  await red.deploy([SPACE, linkTo({ transport: 'serial', device }), axis({ link: 'link' })]);
  await red.until(() => red.logLines(/plain: it is not a serial port/).length);
  assert.equal(readFileSync(device, 'utf8'), 'keep');

  const { plugIn, link } = wired(t, 'memobus');
  await plugIn();
  await red.deploy([
    SPACE,
    link,
    { ...link, id: 'second', parity: 'odd' },
    axis({ link: 'link' }),
    axis({ link: 'second' }, 'other'),
  ]);
  await red.until(() => red.logLines(/a link with other settings, has it open/).length);
});
