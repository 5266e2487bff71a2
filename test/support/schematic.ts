import { once } from 'node:events';
import { WebSocket } from 'ws';
import { until } from '../../scripts/wait';
import { CATCH, ours } from './flows';

export const KEYS = { anna: 'operator-key-of-anna-0123456789', vic: 'viewer-key-of-vic-0123456789' };

export const user = (name, role, apiKey = KEYS[name]) => ({
  id: `user-${name}`,
  type: 'nodespace-user',
  name,
  role,
  credentials: { apiKey },
});

/** A schematic of `plant.drawio`, its users, and the node `set`, which writes any path with any state. */
export function plantFlow(settings = {}, dataNodes: object[] = []) {
  return [
    { id: 'space', type: 'nodespace', dataNodes },
    user('anna', 'operator'),
    user('vic', 'viewer'),
    ours('schematic', 'plant', {
      file: 'plant.drawio',
      slug: 'plant',
      users: ['user-anna', 'user-vic'],
      to: ['actions'],
      ...settings,
    }),
    ours('out', 'set', { useState: true }),
    ours('in', 'in', { path: 'root.**', trigger: 'OnEvent', to: ['values'] }),
    ours('alarm', 'alarm', { to: ['answers'] }),
    CATCH,
  ];
}

export async function deployPlant(red, content, settings = {}, dataNodes: object[] = [], more: object[] = []) {
  red.writeFile('plant.drawio', content);
  await red.deploy([...plantFlow(settings, dataNodes), ...more]);
  await red.statusMatching('plant', /viewer|no drawing|nobody/);
}

export function enter(url, key?, headers = {}) {
  return fetch(url, { method: 'POST', headers: { ...(key && { 'X-Nodespace-Key': key }), ...headers } });
}

export const cookieOf = (response) => response.headers.get('set-cookie')?.split(';')[0] ?? '';

/** A page without a browser: it speaks the page's protocol. */
export class Visitor {
  readonly looks = new Map();
  readonly heard: any[] = [];
  answersBeats = true;
  sheet: any;
  private calls = 0;

  private constructor(
    readonly socket: WebSocket,
    readonly cookie: string,
  ) {
    socket.on('error', () => socket.terminate());
    socket.on('message', (data: Buffer) => {
      const message = JSON.parse(data.toString());
      this.heard.push(message);
      for (const [key, look] of message.looks ?? []) this.looks.set(key, look);
      if (message.type === 'beat' && this.answersBeats) this.beat();
    });
  }

  static async open(url, key?, headers = {}) {
    const response = await enter(url, key, headers);
    const { ticket } = await response.json();
    const visitor = new Visitor(new WebSocket(`${url}?ticket=${ticket}`), cookieOf(response));
    await once(visitor.socket, 'open');
    visitor.sheet = await (await fetch(`${url}?drawing`, { headers: { ...headers, Cookie: visitor.cookie } })).json();
    return visitor;
  }

  get isOpen() {
    return this.socket.readyState === WebSocket.OPEN;
  }

  beat() {
    this.socket.send('{"type":"beat"}');
  }

  keyOf(id) {
    return this.sheet.pages.flatMap(({ cells }) => cells).find((cell) => cell.id === id).live.key;
  }

  look(id) {
    return this.looks.get(this.keyOf(id)) ?? {};
  }

  async call(name, request) {
    const id = ++this.calls;
    this.socket.send(JSON.stringify({ type: 'call', id, name, request }));
    const { result, error } = await until(() => this.heard.find((message) => message.id === id));
    return error === undefined ? result : { error };
  }

  gesture(id, gesture = 'click', item?) {
    return this.call('gesture', { revision: this.sheet.revision, key: this.keyOf(id), gesture, item });
  }
}
