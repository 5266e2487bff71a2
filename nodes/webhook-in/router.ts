import type { IncomingMessage, ServerResponse } from 'node:http';
import { type Claimant, Claims } from '../../lib/core/common/claims';
import { Fault, problemOf } from '../../lib/core/common/errors';
import type { Unsubscribe } from '../../lib/core/common/listeners';
import { urlPathOf } from '../../lib/core/content/url-path';
import { answer } from '../../lib/protocols/webhook/answer';
import type { Hook } from '../../lib/protocols/webhook/hook';
import { nodeRootOf } from '../support/runtime/node-root';
import type { App, Flows, Handler, NodeConfig, Red } from '../support/runtime/red';
import { parseSetting } from '../support/settings';
import { settings as hookSettings, type } from './settings';

export interface Route {
  readonly hook: Pick<Hook, 'handle'>;
  readonly nodeId: string;
  /** Whether the hook is served ahead of `httpNodeAuth`. */
  readonly early: boolean;
}

/** Senders try again after 503, and give up after 404. */
const NOT_RUNNING: Route['hook'] = {
  handle: (_request, response) => answer(response, 503, { ok: false, error: 'the hook is not running at the moment' }),
};

function useFirst(app: App, handler: Handler): void {
  app.use(handler);
  const router = app._router ?? app.router;
  if (!Array.isArray(router?.stack))
    throw new Fault('webhooks cannot be served in this version of Express', 'unknown Express');
  // A new array, because requests under way are stepping through the old one.
  const others = router.stack.filter(({ handle }) => handle !== handler);
  // Express 4's own first step gives a response the methods that an HTTP response node calls.
  const start = others.findIndex(({ name }) => name === 'expressInit') + 1;
  router.stack = others.toSpliced(start, 0, ...router.stack.filter(({ handle }) => handle === handler));
}

const contentTypes = new WeakMap<IncomingMessage, string | undefined>();

/** Keeps body parsers from using up the signed bytes. They pass over a request that has no type. */
function hideBody(request: IncomingMessage): void {
  contentTypes.set(request, request.headers['content-type']);
  delete request.headers['content-type'];
  // For a parser that takes every type, body-parser 1 has this mark.
  Object.assign(request, { _body: true });
}

function serve({ hook }: Route, request: IncomingMessage, response: ServerResponse): void {
  const type = contentTypes.get(request);
  if (type !== undefined) request.headers['content-type'] = type;
  hook.handle(request, response);
}

function pathOf({ url = '' }: IncomingMessage): string {
  const end = url.indexOf('?');
  const path = end < 0 ? url : url.slice(0, end);
  return path.endsWith('/') ? path.slice(0, -1) : path;
}

/** Whether a path may be a hook's once the flows have started. Node-RED listens even before it has read them. */
function isAwaited(red: Red, path: string): boolean {
  let found = path.startsWith(`${String(hookSettings.urlPrefix.default)}/`);
  const look = (node: NodeConfig): void => {
    const pathOfHook = (): string =>
      urlPathOf(parseSetting(hookSettings.urlPrefix, node.urlPrefix), parseSetting(hookSettings.hook, node.hook));
    if (node.type === type) problemOf(() => (found ||= pathOfHook() === path));
  };
  problemOf(() => red.nodes.eachNode(look));
  return found;
}

/** All hooks of a Node-RED behind two handlers that are added once. Other requests pass through untouched. */
export class Router {
  readonly routes = new Claims<Route & { readonly claimant: Claimant }>(({ claimant }) => claimant, 'URL taken');
  /** The URLs of hooks that have closed and may come back. */
  private readonly paused = new Map<string, Route>();
  private installed = false;

  /** Has hooks answer 503 while Node-RED starts, during a deploy, and while their node cannot run. */
  bridgeDeploys(red: Red, flows: Flows): void {
    red.httpNode.use((request, response, next) => {
      if (!flows.started && isAwaited(red, pathOf(request))) NOT_RUNNING.handle(request, response);
      else next();
    });
    red.events.on('flows:started', () => {
      const serving = new Set([...this.routes.values()].map(({ nodeId }) => nodeId));
      for (const [path, { nodeId }] of this.paused)
        if (serving.has(nodeId) || !red.nodes.getNode(nodeId)) this.paused.delete(path);
    });
  }

  /** `path` starts below the node root. Returns what takes the hook away again. */
  add(red: Red, path: string, route: Route, claimant: Claimant): Unsubscribe {
    const root = nodeRootOf(red);
    this.routes.requireFree(path, claimant);
    if (!this.installed) this.install(red, root);
    this.installed = true;
    this.routes.set(path, { ...route, claimant });
    return () => {
      this.routes.delete(path);
      this.paused.set(path, { ...route, hook: NOT_RUNNING });
      this.routes.tellWaiting();
    };
  }

  private find(path: string): Route | undefined {
    return this.routes.get(path) ?? this.paused.get(path);
  }

  private install({ httpNode: nodeApp, settings }: Red, root: string): void {
    useFirst(nodeApp, (request, response, next) => {
      const route = this.find(pathOf(request));
      if (route) serve(route, request, response);
      else next();
    });
    let top = nodeApp;
    while (top.parent) top = top.parent;
    if (top === nodeApp) return;
    // Only Node-RED's own launcher sets settingsFile. An application that embeds it may have guards of its own.
    const unguarded = settings.settingsFile !== undefined && !settings.httpNodeAuth;
    // By default the editor's application sees each request first, with its body parsers.
    useFirst(top, (request, response, next) => {
      const path = pathOf(request);
      const route = path.startsWith(root) ? this.find(path.slice(root.length)) : undefined;
      if (route && (unguarded || route.early)) {
        serve(route, request, response);
        return;
      }
      if (route) hideBody(request);
      next();
    });
  }
}
