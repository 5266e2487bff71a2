import { flowOf, type FlowNode } from '../../scripts/node-red-process';
import { fromRoot } from '../../scripts/project';
import { sleep } from '../../scripts/wait';
import { ask, asked } from '../support/ask';
import { ours, SPACE } from '../support/flows';
import { NodeRed } from '../support/node-red';
import type { View } from './link';
import { TICK } from './model';
import { every, type Participant } from './participant';
import type { Random } from './random';

export const HEAP_CAP = 256;

/** What Node.js and Node-RED write about a fault in the code, as opposed to one in the network. */
const BUG = /Uncaught|Unhandled|TypeError|RangeError|Cannot read prop|is not a func|MaxListeners|Error stopping node/;

const OBSERVERS: FlowNode[] = [
  every(TICK, 'tick', ['get']),
  ours('get', 'get', { path: '**', to: ['keep'] }),
  { id: 'keep', type: 'function', func: 'return { at: msg.at, values: msg.payload };', to: ['list'] },
  ours('alarm', 'list', { action: 'list', to: ['views'] }),
  ours('alarm-in', 'listener', { to: ['events'] }),
  every(7, 'operator', ['acknowledge'], { payload: { id: '*' } }),
  ours('alarm', 'acknowledge', { action: 'acknowledge' }),
  asked('alarm', 'journal', { action: 'history', limit: 200_000 }),
  asked('history', 'history', { limit: 200_000 }),
  { id: 'gauge', type: 'gauge', to: ['gauge-out'] },
];

export interface Holdings {
  /** MB of objects and buffers in the main thread. */
  heap: number;
  /** The same of all workers together. */
  workerHeaps: number;
  /** MB of compiled code in all threads, which grows as long as V8 finds functions to optimise. */
  code: number;
  /** MB that V8 keeps resident for all heaps, and that hold no object. */
  spare: number;
  resident: number;
  descriptors: number;
  timers: number;
  threads: number;
}

/** The Node-RED under test, with one tab for each participant and one from which it is watched. */
export class Box extends NodeRed {
  /** When each deploy began and ended. */
  readonly deploys: { type: string; from: number; to: number }[] = [];
  private nodes: FlowNode[] = [];
  private checkedLog = 0;

  constructor() {
    super({
      command: [process.execPath, '--expose-gc', `--max-old-space-size=${HEAP_CAP}`],
      env: { NODE_OPTIONS: `--require ${JSON.stringify(fromRoot('test/soak/thread-gauge.cjs'))}` },
      deadline: 90_000,
    });
    this.writeFile('nodes/gauge.js', `module.exports = require(${JSON.stringify(fromRoot('test/soak/gauge.cjs'))});`);
    this.writeFile('nodes/gauge.html', '<script type="text/html" data-template-name="gauge"></script>');
  }

  install(participants: Map<string, Participant>) {
    const tabs = [...participants].flatMap(([name, { nodes }]) => [
      { id: name, type: 'tab', config: true },
      ...nodes.map((node) => ('z' in flowOf([node])[1] ? { ...node, z: name } : node)),
    ]);
    const dataNodes = [...participants.values()].flatMap(({ rows = [] }) => rows);
    this.nodes = [{ ...SPACE, dataNodes }, ...OBSERVERS, ...tabs];
    return this.redeploy(this.nodes, 'full');
  }

  /** Edits up to three of our nodes, and deploys everything, the changed flows or the changed nodes. */
  async deploySomething(random: Random) {
    const type = random.pick(['full', 'flows', 'nodes']);
    const editable = this.nodes.filter((node) => node.type.startsWith('nodespace'));
    const edited = Array.from({ length: random.between(1, 4) }, () => random.pick(editable));
    this.nodes = this.nodes.map((node) => (edited.includes(node) ? { ...node, edit: this.deploys.length } : node));
    const from = Date.now();
    await this.redeploy(this.nodes, type);
    this.deploys.push({ type, from, to: Date.now() });
  }

  /** The views since the last call. Fails if Node-RED has ended, or has logged a bug. */
  async takeViews(): Promise<View[]> {
    await this.until(() => true);
    const unchecked = this.log.slice(this.checkedLog, this.log.lastIndexOf('\n') + 1);
    this.checkedLog += unchecked.length;
    const bug = unchecked.split('\n').find((line) => BUG.test(line));
    if (bug) throw new Error(`crash: ${bug}`);
    return (this.inboxes.get('views')?.splice(0) ?? []).map(({ at, values, payload }) => ({
      at,
      values: new Map(values.map((value) => [value.topic, value])),
      alarms: payload,
    }));
  }

  async query(id: 'journal' | 'history', topic?: string): Promise<any[]> {
    const { payload, stored } = await ask(this, id, { topic });
    if (!stored) throw new Error('lost history: the storage has a fault');
    return payload;
  }

  /** Polls and calls come and go, so each count is the least of two seconds. */
  async holdings(): Promise<Holdings> {
    const readings: Holdings[] = [];
    while (readings.length < 20) {
      readings.push(await ask(this, 'gauge'));
      await sleep(90);
    }
    const least = (what: keyof Holdings) => Math.min(...readings.map((reading) => reading[what]));
    const { heap, workerHeaps, code, spare, resident } = await ask(this, 'gauge', { collect: true });
    return {
      heap,
      workerHeaps,
      code,
      spare,
      resident,
      descriptors: least('descriptors'),
      timers: least('timers'),
      threads: least('threads'),
    };
  }
}
