import { builtFile } from '../../../lib/core/common/built-file';
import { messageOf } from '../../../lib/core/common/errors';
import { Listeners } from '../../../lib/core/common/listeners';
import { getOrAdd, isRecord } from '../../../lib/core/common/objects';
import { checkPlaceholders, parseCredential, variableIn } from '../placeholders';
import { RedFolders } from './folders';
import type { Flows, NodeConfig, Red } from './red';
import { Spaces } from './spaces';

/** Whatever reads files or the environment, or opens connections, needs the right of those who could do it with a flow. */
const PERMISSIONS = { read: 'nodespace.read', acknowledge: 'nodespace.write', deploy: 'flows.write' };

/** Each instance of a subflow has nodes with ids of their own. This is the id in the flow file. */
export function writtenIdOf({ id, _alias = id }: NodeConfig): string {
  return String(_alias);
}

/** What the nodes of one Node-RED have in common. */
export class Runtime {
  readonly folders: RedFolders;
  readonly spaces: Spaces;
  /** Tells of each deploy, which may have changed a node's users without restarting the node. */
  readonly deploys = new Listeners<void>();
  private readonly singletons = new Map<() => unknown, unknown>();

  constructor(
    readonly red: Red,
    readonly flows: Flows,
  ) {
    this.folders = new RedFolders(red);
    this.spaces = new Spaces(red, this.folders);
    red.events.on('flows:started', () => this.deploys.emit());
  }

  /** Where tables and exports are looked for. The example flows use the exports that come with the package. */
  get fileFolders(): string[] {
    return [...this.folders.search, builtFile('../samples')];
  }

  /** The one object that `create` makes for this Node-RED. */
  shared<T>(create: () => T): T {
    return getOrAdd(this.singletons, create, create) as T;
  }

  /** Adds a call for the editor at `nodespace/api/<name>`. */
  route(
    name: string,
    right: keyof typeof PERMISSIONS,
    handle: (body: Record<string, unknown>, user?: string) => unknown,
  ): void {
    const { httpAdmin, auth } = this.red;
    httpAdmin.post(`/nodespace/api/${name}`, auth.needsPermission(PERMISSIONS[right]), ({ body, user }, response) => {
      const answer = async (): Promise<void> =>
        response.json({ result: await handle(isRecord(body) ? body : {}, user?.username) });
      // A wrong host or a broken file is an answer to show, not a failure of the call.
      answer().catch((error: unknown) => response.json({ error: messageOf(error) }));
    });
  }

  /** A credential from an open panel, which sends a marker for a password that it was never told. */
  panelCredential(body: Record<string, unknown>, name: string): string {
    const stored = (): unknown => this.red.nodes.getCredentials(String(body.id))?.[name];
    const written = body[name] === '__PWRD__' ? stored() : body[name];
    return parseCredential(name, written, this.fromEnvironment(written));
  }

  /** Settings from an open panel, with `${NAME}` replaced and checked as a deploy would. */
  withEnvironment(body: Record<string, unknown>): Record<string, unknown> {
    const values = Object.fromEntries(Object.entries(body).map(([name, value]) => [name, this.fromEnvironment(value)]));
    checkPlaceholders(body, values);
    return values;
  }

  /** A node's settings as the flow file has them, before Node-RED has put in the environment's variables. */
  writtenConfig(config: NodeConfig): NodeConfig {
    return this.flows.written.get(writtenIdOf(config)) ?? config;
  }

  private fromEnvironment(value: unknown): unknown {
    const variable = variableIn(value);
    return variable === undefined ? value : this.red.util.evaluateNodeProperty(variable, 'env') || value;
  }
}
