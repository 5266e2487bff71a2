import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { freePort } from '../../scripts/ports';
import { linkPackage, LOCAL_SETTINGS, NODE_RED } from '../../scripts/user-dir';
import { until } from './wait';

const CONFIG_TYPES = ['nodespace', 'nodespace-s7-plc'];

/** Puts nodes on a tab. `to` wires a node to others; each id there that no node has becomes a probe. */
export function flowOf(nodes: any[]) {
  const ids = new Set(nodes.map(({ id }) => id));
  const probes = [...new Set(nodes.flatMap(({ to }) => to ?? []))].filter((id) => !ids.has(id));
  const placed = [...nodes, ...probes.map((id) => ({ id, type: 'probe' }))].map(({ to, ...node }, index) =>
    CONFIG_TYPES.includes(node.type)
      ? node
      : { z: 'tab', x: 200, y: 40 + 50 * index, wires: [[to ?? []].flat()], ...node },
  );
  return [{ id: 'tab', type: 'tab', label: 'Test' }, ...placed];
}

/** A real Node-RED in a process of its own, with the built package installed. */
export class NodeRed {
  readonly userDir = mkdtempSync(path.join(tmpdir(), 'nodespace-test-'));
  url = '';
  log = '';
  private child!: ChildProcess;
  private events: any[] = [];
  private starts = 0;
  private statuses = new Map();

  static async start(settings = {}, env = {}) {
    const red = new NodeRed();
    linkPackage(red.userDir);
    red.writeFile('nodes/probe.js', `module.exports = require(${JSON.stringify(path.join(__dirname, 'probe.cjs'))});`);
    red.writeFile('flows.json', '[]');
    red.writeFile(
      'settings.js',
      `module.exports = ${JSON.stringify({ ...LOCAL_SETTINGS, credentialSecret: 'test', ...settings })};`,
    );
    await red.launch(env);
    return red;
  }

  async launch(env = {}) {
    const port = await freePort();
    const { starts } = this;
    this.url = `http://127.0.0.1:${port}`;
    this.child = fork(NODE_RED, ['--userDir', this.userDir, '--port', String(port)], {
      execArgv: [],
      silent: true,
      env: { ...process.env, ...env },
    });
    for (const stream of [this.child.stdout, this.child.stderr]) stream?.on('data', (chunk) => (this.log += chunk));
    this.child.on('message', (event: any) => {
      if (event.kind === 'started') this.starts++;
      else if (event.kind === 'status') this.statuses.set(event.id, event.status);
      else this.events.push(event);
    });
    await this.until(() => this.starts > starts && this.log.includes(this.url));
  }

  writeFile(name: string, content: string | Buffer) {
    mkdirSync(path.dirname(path.join(this.userDir, name)), { recursive: true });
    writeFileSync(path.join(this.userDir, name), content);
  }

  post(route: string, body: unknown, headers = {}) {
    return fetch(`${this.url}/${route}`, {
      method: 'POST',
      body: JSON.stringify(body),
      headers: { 'Content-Type': 'application/json', ...headers },
    });
  }

  /** Calls one of the routes that the editor uses. */
  async call(name: string, body = {}): Promise<any> {
    return (await this.post(`nodespace/api/${name}`, body)).json();
  }

  async deployFlows(flows: any[], type = 'full') {
    const { starts } = this;
    const response = await this.post('flows', flows, { 'Node-RED-Deployment-Type': type });
    if (!response.ok) throw new Error(await response.text());
    await this.until(() => this.starts > starts);
  }

  /** Deploys over what runs, keeping what has been received. */
  redeploy(nodes: any[], type = 'nodes') {
    return this.deployFlows(flowOf(nodes), type);
  }

  /** Starts afresh: nothing of the last flow remains. */
  async deploy(nodes: any[]) {
    await this.deployFlows([]);
    this.events = [];
    this.statuses.clear();
    this.log = '';
    await this.redeploy(nodes, 'full');
  }

  inject(id: string, message = {}) {
    this.child.send({ kind: 'inject', id, message });
  }

  /** What a probe has received so far. */
  messages(id: string): any[] {
    return this.events.filter((event) => event.kind === 'message' && event.id === id).map(({ message }) => message);
  }

  /** Waits until a probe has received `count` messages, and returns all that it has. */
  async received(id: string, count = 1) {
    await this.until(() => this.messages(id).length >= count, `${count} messages at ${id}`);
    return this.messages(id);
  }

  status(id: string) {
    return this.statuses.get(id) ?? {};
  }

  async statusMatching(id: string, pattern: RegExp) {
    await this.until(() => pattern.test(this.status(id).text ?? ''), `the status of ${id} to match ${pattern}`);
    return this.status(id);
  }

  logLines(pattern: RegExp) {
    return this.log.split('\n').filter((line) => pattern.test(line));
  }

  /** The kinds of timer, socket and so on that keep the process alive. */
  async resources(): Promise<string[]> {
    this.child.send({ kind: 'resources' });
    const event = await this.until(() => this.events.find(({ kind }) => kind === 'resources'));
    this.events.splice(this.events.indexOf(event), 1);
    return event.resources;
  }

  /** As `until`, but fails at once if Node-RED has ended, and with its log. */
  async until<T>(check: () => T | Promise<T>, what = String(check)) {
    try {
      return await until(() => {
        if (this.child.exitCode !== null) throw new Error('Node-RED has ended');
        return check();
      }, what);
    } catch (error) {
      const last = JSON.stringify([this.events.slice(-5), [...this.statuses]]);
      throw new Error(`${(error as Error).message}\n${last}\n${this.log.slice(-3000)}`, { cause: error });
    }
  }

  async halt(signal: NodeJS.Signals = 'SIGTERM') {
    if (this.child.exitCode === null && this.child.kill(signal)) await once(this.child, 'exit');
  }

  async stop() {
    await this.halt();
    rmSync(this.userDir, { recursive: true, force: true });
  }
}
