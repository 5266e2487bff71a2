// All that Node-RED loads at its start. The nodes' code follows with the first node that runs or the first call of a
// panel, so that a package which is installed but unused costs next to nothing.
import { API_VERSION, type DriverHost, HOST } from './driver/api';
import type { Flows, NodeConfig, Red } from './runtime/red';

type Registration = Parameters<Red['nodes']['registerType']>;

/** The options with which each type is registered. The build takes them from the nodes' code. */
export type TypeOptions = Record<string, Registration[2]>;

export type RegisterNodes = (red: Red, flows: Flows) => DriverHost;

/** `red` for code whose types Node-RED knows already: what it registers is only noted in `registered`. */
export function withRegistrar(red: Red, registered: Map<string, Registration>): Red {
  const registerType = (...registration: Registration): void => void registered.set(registration[0], registration);
  return Object.create(red, { nodes: { value: { ...red.nodes, registerType } } }) as Red;
}

export function register(red: Red, types: TypeOptions, load: () => RegisterNodes): void {
  const registered = new Map<string, Registration>();
  const flows = { written: new Map<unknown, NodeConfig>(), started: false };
  let host: DriverHost | undefined;
  const loaded = (): DriverHost => (host ??= load()(withRegistrar(red, registered), flows));

  red.events.on(
    'flows:starting',
    ({ config }) => (flows.written = new Map(config.flows.map((node) => [node.id, node]))),
  );
  red.events.once('flows:started', () => (flows.started = true));
  for (const [type, options] of Object.entries(types))
    red.nodes.registerType(
      type,
      function (config) {
        loaded();
        registered.get(type)?.[1].call(this, config);
      },
      options,
    );
  // Express goes on to the routes that the loading has just added, and those check the caller's rights.
  red.httpAdmin.post('/nodespace/api/:name', (_request, _response, next) => {
    loaded();
    next();
  });
  // A call that comes before the flows run may be for a webhook, whose sender must be told to try again.
  red.httpNode.use((_request, _response, next) => {
    if (!flows.started) loaded();
    next();
  });
  const drivers: DriverHost = {
    apiVersion: API_VERSION,
    start: (...parameters) => loaded().start(...parameters),
    startLink: (...parameters) => loaded().startLink(...parameters),
  };
  Object.assign(globalThis, { [HOST]: drivers });
}
