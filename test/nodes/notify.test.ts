import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { after, before, test } from 'node:test';
import { fromRoot } from '../../scripts/project';
import { ours, SPACE } from '../support/flows';
import { NodeRed } from '../support/node-red';
import { addPeerNodes } from '../support/peer-nodes';

const red = new NodeRed();
const requireMail = createRequire(path.join(addPeerNodes(red, 'node-red-node-email'), 'package.json'));
before(() => red.launch());
after(() => red.stop());

const summary = () => red.messages('sent').map(({ to, event }) => `${to} ${event}`);

test('the example mails an alarm and its clear through the real e-mail node', async (t) => {
  const mails: any[] = [];
  const server = new (requireMail('smtp-server').SMTPServer)({
    authOptional: true,
    disabledCommands: ['STARTTLS'],
    disableReverseLookup: true,
    onData: async (stream, { envelope }, done) => {
      mails.push({ ...(await requireMail('mailparser').simpleParser(stream)), envelope: structuredClone(envelope) });
      done();
    },
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.after(() => server.close());
  const text = readFileSync(fromRoot('examples/notify-email.json'), 'utf8');
  const flows = JSON.parse(text.replace('"2525"', `"${server.server.address().port}"`));
  const nodeOf = (type) => flows.find((node) => node.type === type);
  // The email node's panel checks this hidden field, and marks the node as invalid if it is no property's name.
  assert.match(nodeOf('e-mail').token, /^\w+(\.\w+)*$/);
  nodeOf('nodespace-limit-alarm').text = 'Füllstand <i>Tank</i>';
  await red.deploy([]);
  await red.deployFlows(flows);
  await red.until(() => mails.length === 1);
  red.inject(nodeOf('nodespace-out').id, { payload: 50 });
  await red.until(() => mails.length === 2);
  for (const { envelope, html } of mails) {
    assert.equal(envelope.mailFrom.address, 'box@example.com');
    assert.deepEqual(
      envelope.rcptTo.map(({ address }) => address),
      ['shift@example.com'],
    );
    assert.equal(html, false);
  }
  assert.match(mails[0].subject, /^Warning: Füllstand <i>Tank/);
  assert.match(mails[1].subject, /^Cleared - Warning: Füllstand/);
  assert.match(mails[1].text, /Raised: .*\nCleared: /);
  assert.deepEqual(red.logLines(/\[(warn|error)\]/), []);
});

test('neither a deploy nor kill -9 repeats or loses a step', async () => {
  const steps = [{ to: 'shift' }, { after: '4s', to: 'boss' }];
  const flow = [SPACE, ours('alarm', 'alarm'), ours('notify', 'notify', { steps, to: ['sent'] })];
  await red.deploy(flow);
  red.inject('alarm', { action: 'raise', payload: { id: 'hot', message: 'Oven too hot' } });
  await red.received('sent');
  await red.halt('SIGKILL');
  await red.launch();
  await red.received('sent', 2);
  await red.redeploy(flow, 'full');
  await red.statusMatching('notify', /^1 unacknowledged, 1 sent$/);
  red.inject('alarm', { action: 'clear', payload: { id: 'hot' } });
  await red.received('sent', 4);
  assert.deepEqual(summary(), ['shift raised', 'boss raised', 'shift cleared', 'boss cleared']);
});
