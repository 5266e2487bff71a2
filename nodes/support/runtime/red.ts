// The parts of Node-RED's runtime API that our nodes use.
import type { IncomingMessage, Server, ServerResponse } from 'node:http';

export interface Message {
  _msgid?: string;
  topic?: unknown;
  payload?: unknown;
  [property: string]: unknown;
}

export interface NodeStatus {
  readonly fill: 'red' | 'green' | 'yellow' | 'blue' | 'grey';
  readonly shape: 'dot' | 'ring';
  readonly text: string;
}

export type Send = (message: object) => void;

export interface RedNode {
  readonly id: string;
  readonly type: string;
  /** Its tab, or its instance of a subflow. */
  readonly z?: string;
  readonly name?: string;
  readonly wires: readonly (readonly string[])[];
  readonly credentials?: Readonly<Record<string, unknown>>;
  send(message: object): void;
  status(status: NodeStatus | Record<string, never>): void;
  debug(text: string): void;
  log(text: string): void;
  warn(text: string): void;
  /** With a message, Catch nodes receive the error; it is logged only if none does. */
  error(error: unknown, message?: Message): void;
  on(event: 'input', listener: (message: Message, send: Send, done: (error?: Error) => void) => void): void;
  on(event: 'close', listener: (removed: boolean, done: () => void) => void): void;
}

export type NodeConfig = Readonly<Record<string, unknown>>;

/** What Node-RED has told of its flows, also before the nodes' code was loaded. */
export interface Flows {
  /** The nodes of the flow file by id, as of the latest deploy. */
  readonly written: ReadonlyMap<unknown, NodeConfig>;
  /** Whether they have been started since Node-RED was. */
  readonly started: boolean;
}

export interface AdminRequest {
  readonly body: unknown;
  readonly user?: { readonly username?: string };
}

export interface AdminResponse {
  status(code: number): AdminResponse;
  json(body: unknown): void;
}

type Middleware = (request: AdminRequest, response: AdminResponse, next: () => void) => void;

export type Handler = (request: IncomingMessage, response: ServerResponse, next: () => void) => void;

/** The steps of an application, in the order in which a request passes them. */
export interface AppRouter {
  stack: { readonly name: string; readonly handle: unknown }[];
}

/** An application of Express 4 or 5. */
export interface App {
  /** The application that this one is mounted in. */
  readonly parent?: App;
  /** In Express 4, where reading `router` throws. */
  readonly _router?: AppRouter;
  readonly router?: AppRouter;
  /** Where it is mounted. */
  path(): string;
  use(handler: Handler): void;
}

export interface Red {
  readonly nodes: {
    createNode(node: RedNode, config: NodeConfig): void;
    registerType(
      type: string,
      constructor: (this: RedNode, config: NodeConfig) => void,
      options: { credentials?: object },
    ): void;
    getCredentials(id: string): Readonly<Record<string, unknown>> | undefined;
    /** Visits the nodes of the flow file, which is the new one while a deploy stops the old flows. It throws until that has been read. */
    eachNode(visit: (config: NodeConfig) => void): void;
    getNode(id: string): RedNode | null | undefined;
  };
  readonly settings: {
    readonly userDir?: string;
    readonly readOnly?: boolean;
    readonly fileWorkingDirectory?: string;
    readonly editorTheme?: { readonly projects?: { readonly enabled?: boolean; readonly path?: string } };
    readonly nodespace?: { readonly dataFolder?: string };
    get(name: string): unknown;
    readonly settingsFile?: string;
    readonly httpNodeRoot?: string | false;
    readonly httpNodeAuth?: unknown;
  };
  readonly events: Record<'on' | 'once', (event: 'flows:started' | 'flows:stopped', listener: () => void) => void> & {
    on(event: 'flows:starting', listener: (deploy: { config: { flows: readonly NodeConfig[] } }) => void): void;
    emit(event: 'runtime-event', notification: object): void;
  };
  readonly log: Record<'error' | 'warn' | 'info', (text: string) => void>;
  readonly util: {
    generateId(): string;
    getMessageProperty(message: Message, property: string): unknown;
    setMessageProperty(message: Message, property: string, value: unknown, createMissing: boolean): boolean;
    evaluateNodeProperty(value: string, type: 'env'): unknown;
  };
  readonly auth: { needsPermission(permission: string): Middleware };
  readonly httpNode: App;
  /** Absent where an application embeds Node-RED without giving it a server. */
  readonly server?: Server;
  readonly httpAdmin: { post(path: string, ...handlers: Middleware[]): void };
}
