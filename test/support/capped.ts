import assert from 'node:assert/strict';
import { after, before } from 'node:test';
import { sleep } from '../../scripts/wait';
import { ask } from './ask';
import { SPACE } from './flows';
import { NodeRed } from './node-red';

/** Makes a message of a number. It runs inside Node-RED, so it can use nothing from around it. */
type Maker = (number: number) => object;

const FEED = `
  const make = eval(msg.make);
  flow.set('tally', { done: 0, errors: {} });
  node.send([null, { ready: true }]);
  for (let number = msg.from; number <= msg.to; number++) node.send({ ...make(number), target: msg.target });`;
const TALLY = `
  const tally = flow.get('tally') ?? { done: 0, errors: {} };
  flow.set('tally', tally);
  if (msg.report) return tally;
  if (msg.error) tally.errors[msg.error.message] = (tally.errors[msg.error.message] ?? 0) + 1;
  else tally.done++;`;

/** A Node-RED with a small heap. Large messages and floods are made inside it, and only their outcomes are counted. */
export class CappedNodeRed extends NodeRed {
  /** One for all the tests of a file. */
  static forFile(megabytes = 256) {
    const red = new CappedNodeRed({
      command: [process.execPath, `--max-old-space-size=${megabytes}`],
      deadline: 120_000,
    });
    before(() => red.launch());
    after(() => red.stop());
    return red;
  }

  /** Deploys the nodes afresh, in the test space unless they bring their own. */
  async run(...nodes) {
    // One test's crash must not fail the next.
    await fetch(`${this.url}/settings`).catch(async () => {
      await this.halt('SIGKILL');
      this.writeFile('flows.json', '[]');
      await this.launch();
    });
    const ids = nodes.filter(({ type }) => type.startsWith('nodespace-')).map(({ id }) => id);
    const route = `return ${JSON.stringify(ids)}.map((id) => (id === msg.target ? msg : null));`;
    return this.deploy([
      ...(nodes.some(({ id }) => id === SPACE.id) ? [] : [SPACE]),
      ...nodes,
      { id: 'feed', type: 'function', func: FEED, outputs: 2, to: ['fed'], wires: [['route'], ['fed']] },
      { id: 'route', type: 'function', func: route, outputs: ids.length, wires: ids.map((id) => [id]) },
      { id: 'catch', type: 'catch', to: ['tally'] },
      { id: 'complete', type: 'complete', scope: ids, to: ['tally'] },
      { id: 'tally', type: 'function', func: TALLY, to: ['tally-out'] },
    ]);
  }

  /** Sends a node the messages for the numbers `from` to `to`, all at once. */
  async feed(target: string, make: Maker, from = 0, to = from) {
    const before = this.messages('fed').length;
    this.inject('feed', { target, make: String(make), from, to });
    await this.received('fed', before + 1);
  }

  /** Fails unless the node finishes each of these messages without an error. */
  async takes(target: string, make: Maker, from = 0, to = from) {
    await this.feed(target, make, from, to);
    const { errors } = await this.tally(({ done, errors }) => done > to - from || Object.keys(errors).length > 0);
    assert.deepEqual(errors, {});
  }

  /** Waits for an error that names the cause, and gives the number of such errors. That Node-RED answers shows that it runs. */
  async refusal(cause: RegExp) {
    const count = ({ errors }) =>
      Object.keys(errors).reduce((sum, text) => sum + (cause.test(text) ? errors[text] : 0), 0);
    return count(await this.tally(count, `an error like ${cause}`));
  }

  async refuses(target: string, make: Maker, cause: RegExp, number = 0) {
    await this.feed(target, make, number);
    await this.refusal(cause);
  }

  /** A message of the size `limit` is taken, and one that is larger by one is refused. */
  async hasEdge(target: string, make: Maker, limit: number, cause: RegExp) {
    await this.takes(target, make, limit);
    await this.refuses(target, make, cause, limit + 1);
  }

  /** Of `room` messages and one more, all at once, one is refused. A poll under way may take the place of another. */
  async hasRoom(target: string, make: Maker, room: number, cause: RegExp) {
    await this.feed(target, make, 0, room);
    assert.ok((await this.refusal(cause)) <= 2);
  }

  private tally(check: (tally) => unknown, what = 'the messages to be finished') {
    return this.until(async () => {
      const tally = await ask(this, 'tally', { report: true });
      return check(tally) ? tally : sleep(30, undefined);
    }, what);
  }
}
