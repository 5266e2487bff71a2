import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { getOrAdd } from '../lib/core/common/objects';
import { freePort } from './ports';
import { fromRoot } from './project';
import { linkPackage, LOCAL_SETTINGS, NODE_RED } from './user-dir';
import { type Truthy, until } from './wait';

export interface FlowNode {
  readonly id: string;
  readonly type: string;
  /** The nodes that its output is wired to. Each id that no node has becomes a probe. */
  readonly to?: readonly string[];
  readonly [property: string]: unknown;
}

export interface Usage {
  /** Milliseconds of CPU time so far. */
  readonly cpu: number;
  readonly rss: number;
  readonly heapUsed: number;
  /** The kinds of timer, socket and so on that keep the process alive. */
  readonly resources: readonly string[];
}

export interface Status {
  readonly fill?: string;
  readonly text?: string;
}

type Event<M> =
  | { kind: 'started'; rev: string }
  | { kind: 'status'; id: string; status: Status }
  | { kind: 'message'; id: string; message: M }
  | { kind: 'usage'; usage: Usage };

export interface StartOptions {
  readonly settings?: object;
  readonly env?: NodeJS.ProcessEnv;
  /** The command that runs a script, in place of plain `node`. */
  readonly command?: readonly string[];
  /** How long each wait may take, for work that a busy machine makes slower than the usual deadline. */
  readonly deadline?: number;
  /** Leaves this package out. */
  readonly bare?: boolean;
  /** The `red.js` of another Node-RED than the project's. */
  readonly nodeRed?: string;
}

const CONFIG_TYPE = /^nodespace$|-(plc|link|endpoint|host|user)$|^tls-config$|^mqtt-broker$/;

/** Puts nodes on a tab, and config nodes beside it. */
export function flowOf(nodes: readonly FlowNode[]): object[] {
  const ids = new Set(nodes.map(({ id }) => id));
  const probes = [...new Set(nodes.flatMap(({ to }) => to ?? []))].filter((id) => !ids.has(id));
  const placed = [...nodes, ...probes.map((id): FlowNode => ({ id, type: 'probe' }))].map(
    ({ to = [], ...node }, index) =>
      CONFIG_TYPE.test(node.type) || node.config
        ? node
        : { z: 'tab', x: 200, y: 40 + 50 * index, wires: [to], ...node },
  );
  return [{ id: 'tab', type: 'tab', label: 'Test' }, ...placed];
}

/** A real Node-RED in a process of its own, with the built package installed. `M` is the type of a probe's messages. */
export class NodeRedProcess<M = Record<string, unknown>> {
  readonly userDir = mkdtempSync(path.join(tmpdir(), 'nodespace-test-'));
  url = '';
  log = '';
  protected readonly inboxes = new Map<string, M[]>();
  protected readonly statuses = new Map<string, Status>();
  private child?: ChildProcess;
  private readonly usages: Usage[] = [];
  /** The revision of the flows at each start. */
  private readonly starts: string[] = [];

  constructor(private readonly options: StartOptions = {}) {
    if (!options.bare) linkPackage(this.userDir);
    this.writeFile('nodes/probe.js', `module.exports = require(${JSON.stringify(fromRoot('test/peers/probe.cjs'))});`);
    const register = `RED.nodes.registerType('probe', { category: 'common', defaults: {}, inputs: 1 });`;
    this.writeFile(
      'nodes/probe.html',
      `<script>${register}</script><script type="text/html" data-template-name="probe"></script>`,
    );
    this.writeFile('flows.json', '[]');
    const settings = { ...LOCAL_SETTINGS, credentialSecret: 'test', ...options.settings };
    this.writeFile('settings.js', `module.exports = ${JSON.stringify(settings)};`);
  }

  get pid(): number | undefined {
    return this.child?.pid;
  }

  /** Starts the process, or starts it again after `halt`. */
  async launch(): Promise<this> {
    const { options } = this;
    const before = this.starts.length;
    const port = String(await freePort());
    this.url = `http://127.0.0.1:${port}`;
    const [execPath = process.execPath, ...execArgv] = options.command ?? [];
    const env = { ...process.env, ...options.env };
    this.child = fork(options.nodeRed ?? NODE_RED, ['--userDir', this.userDir, '--port', port], {
      execPath,
      execArgv,
      silent: true,
      env,
    });
    for (const stream of [this.child.stdout, this.child.stderr])
      stream?.on('data', (chunk: Buffer) => (this.log += chunk.toString()));
    this.child.on('message', (event: Event<M>) => this.take(event));
    await this.until(() => this.starts.length > before).catch(async (error: unknown) => {
      await this.halt();
      throw error;
    });
    return this;
  }

  writeFile(name: string, content: string | Uint8Array): void {
    mkdirSync(path.dirname(path.join(this.userDir, name)), { recursive: true });
    writeFileSync(path.join(this.userDir, name), content);
  }

  post(route: string, body: unknown, headers: object = {}): Promise<Response> {
    return fetch(`${this.url}/${route}`, {
      method: 'POST',
      body: JSON.stringify(body),
      headers: { 'Content-Type': 'application/json', ...headers },
    });
  }

  async deployFlows(flows: readonly object[], type = 'full'): Promise<void> {
    const before = this.starts.length;
    const response = await this.post(
      'flows',
      { flows },
      { 'Node-RED-Deployment-Type': type, 'Node-RED-API-Version': 'v2' },
    );
    if (!response.ok) throw new Error(await response.text());
    const { rev } = (await response.json()) as { rev: string };
    await this.until(() => this.starts.includes(rev, before));
  }

  /** Deploys over what runs, keeping what has been received. */
  redeploy(nodes: readonly FlowNode[], type = 'nodes'): Promise<void> {
    return this.deployFlows(flowOf(nodes), type);
  }

  /** Starts afresh: nothing of the last flow, or of what its spaces stored, remains. */
  async deploy(nodes: readonly FlowNode[]): Promise<void> {
    await this.deployFlows([]);
    const stored = path.join(this.userDir, 'nodespace');
    for (const name of existsSync(stored) ? readdirSync(stored) : [])
      if (name.includes('.db')) rmSync(path.join(stored, name));
    this.inboxes.clear();
    this.statuses.clear();
    this.log = '';
    await this.redeploy(nodes, 'full');
  }

  inject(id: string, message: object = {}): void {
    this.send({ kind: 'inject', id, message });
  }

  /** What a probe has received so far. */
  messages(id: string): M[] {
    return [...(this.inboxes.get(id) ?? [])];
  }

  /** Waits until a probe has received `count` messages, and returns all that it has. */
  async received(id: string, count = 1): Promise<M[]> {
    await this.until(() => (this.inboxes.get(id)?.length ?? 0) >= count, `${count} messages at ${id}`);
    return this.messages(id);
  }

  usage(): Promise<Usage> {
    this.send({ kind: 'usage' });
    return this.until(() => this.usages.shift());
  }

  /** As `until`, but fails at once if Node-RED has ended, and with what it last said. */
  async until<T>(check: () => T, what = String(check)): Promise<Truthy<T>> {
    try {
      return await until(
        () => {
          if (!this.running) throw new Error('Node-RED has ended');
          return check();
        },
        what,
        this.options.deadline,
      );
    } catch (error) {
      const last = JSON.stringify([[...this.inboxes].map(([id, inbox]) => [id, inbox.slice(-3)]), [...this.statuses]]);
      throw new Error(`${(error as Error).message}\n${last}\n${this.log.slice(-3000)}`, { cause: error });
    }
  }

  /** Ends the process and keeps its user directory. */
  async halt(signal: NodeJS.Signals = 'SIGTERM'): Promise<void> {
    if (this.running && this.child?.kill(signal)) await once(this.child, 'exit');
  }

  async stop(): Promise<void> {
    await this.halt();
    rmSync(this.userDir, { recursive: true, force: true });
  }

  private get running(): boolean {
    return this.child?.exitCode === null && this.child.signalCode === null;
  }

  /** A message to a process that is ending is lost. Its error would hide the one for which the process is stopped. */
  private send(command: object): void {
    this.child?.send(command, () => undefined);
  }

  private take(event: Event<M>): void {
    if (event.kind === 'started') this.starts.push(event.rev);
    else if (event.kind === 'status') this.statuses.set(event.id, event.status);
    else if (event.kind === 'usage') this.usages.push(event.usage);
    else getOrAdd(this.inboxes, event.id, () => []).push(event.message);
  }
}
