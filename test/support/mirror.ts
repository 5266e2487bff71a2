import { readFileSync } from 'node:fs';
import { flowOf } from '../../scripts/node-red-process';
import { fromRoot } from '../../scripts/project';
import { ask, asked } from './ask';
import { CATCH, ours } from './flows';
import { NodeRed } from './node-red';

/** Changes to an example: properties by node type, and further nodes in its space. */
interface Changes {
  set?: Record<string, object>;
  add?: any[];
  without?: string[];
}

/** Drops the next message with the marker in it, or doubles all, as it is told by `msg.fault`. */
const SPOIL = `
  if ('fault' in msg) return void context.set('fault', msg.fault);
  const fault = context.get('fault');
  if (fault === 'double') return [[msg, { ...msg }]];
  if (!fault || !String(msg.payload).includes(fault)) return msg;
  context.set('fault', '');
  node.status({ text: 'dropped ' + fault });`;

/** A Node-RED that runs one of the mirror examples, with nodes beside it through which a test acts and looks. */
export class Site {
  /** The ids of the example's nodes, by type. */
  ids: Record<string, string> = {};

  private constructor(
    readonly red: NodeRed,
    private readonly port: number,
    private readonly box?: string,
  ) {}

  /** Without a box name, it is the centre. */
  static async start(port: number, box?: string) {
    return new Site(await NodeRed.start({ mqttReconnectTime: 200 }), port, box);
  }

  /** A box that already mirrors itself, for a centre to find. */
  static async runningBox(port: number) {
    const site = await Site.start(port, 'remote');
    await site.deploy();
    return site;
  }

  async deploy({ set = {}, add = [], without = [] }: Changes = {}, type = 'full') {
    const example = JSON.parse(
      readFileSync(fromRoot('examples', `mirror-${this.box ? 'box' : 'centre'}.json`), 'utf8'),
    );
    this.ids = Object.fromEntries(example.map((node) => [node.type, node.id]));
    for (const node of example) {
      if (node.type === 'mqtt-broker') node.port = this.port;
      if (node.env) node.env.find(({ name }) => name === 'BOX').value = this.box;
      Object.assign(node, set[node.type]);
    }
    const tools = [
      asked('get', 'get'),
      ours('out', 'set', { useState: true, useTimestamp: true }),
      asked('alarm', 'alarm'),
      asked('history', 'history'),
      ours('in', 'in', { path: 'boxes.*.test.**', to: ['values'] }),
      ours('alarm-in', 'alarm-in', { pool: 'boxes.*.test', to: ['events'] }),
      { id: 'spoil', type: 'function', func: SPOIL, to: [this.mirror] },
      { id: 'wire', type: 'probe' },
      CATCH,
      ...add,
    ].map((node) => (node.space ? { ...node, space: this.ids.nodespace } : node));
    // They join the example's tab, and its nodes need no probes to stand in for them.
    const beside = flowOf(tools)
      .filter(({ id }: any) => id !== 'tab' && id !== this.mirror)
      .map((node) => ({ ...node, z: this.ids.tab }));
    await this.red.deployFlows([...example.filter((node) => !without.includes(node.type)), ...beside], type);
  }

  get mirror() {
    return this.ids[this.box ? 'nodespace-mirror-out' : 'nodespace-mirror-in'];
  }

  /** The value messages of the data nodes that match, by path. */
  async read(pattern: string) {
    const { payload } = await ask(this.red, 'get', { topic: pattern });
    return Object.fromEntries(payload.map((message) => [message.topic, message]));
  }

  /** Waits until a data node has these properties in its message, and returns that. */
  shows(path: string, wanted: object) {
    return this.red.until(
      async () => {
        const message = (await this.read(`${path}*`))[path];
        return message && Object.entries(wanted).every(([key, value]) => message[key] === value) && message;
      },
      `${path} to be ${JSON.stringify(wanted)}`,
    );
  }

  write(topic: string, payload, rest = {}) {
    this.red.inject('set', { topic, payload, ...rest });
  }

  async act(action: string, payload = {}) {
    return (await ask(this.red, 'alarm', { action, payload })).payload;
  }

  /** Publishes through the example's own MQTT node. */
  publish(topic: string, payload, rest = {}) {
    this.red.inject(this.ids['mqtt out'], { topic, payload, ...rest });
  }

  /** A function that gives what a probe has received since this call. */
  watch(probe: string) {
    const start = this.red.messages(probe).length;
    return async (count = 0) => (await this.red.received(probe, start + count)).slice(start);
  }
}
