import { SharedLinks } from '../../lib/link/shared-links';
import { superviseS7 } from '../../lib/s7/connect';
import { testConnection } from '../../lib/s7/connection-test';
import { type Endpoint, S7_PORT } from '../../lib/s7/endpoint';
import type { S7Session } from '../../lib/s7/session';
import { Connection } from '../support/connection';
import { defineNode } from '../support/define-node';
import type { Runtime } from '../support/runtime';
import { parseSettings } from '../support/settings';
import { simulatorPort } from '../support/simulator-ports';
import { endpointOf, settings, type } from './settings';

// Copied flows bring copies of their config node. Equal ones share a connection all the same.
const links = (): SharedLinks<S7Session> => new SharedLinks();

function withPort(runtime: Runtime, endpoint: Endpoint): Endpoint {
  return { ...endpoint, port: endpoint.port ?? simulatorPort(runtime, 's7', endpoint.host) };
}

export default defineNode({
  type,
  settings,

  routes(runtime) {
    runtime.route('s7-test', 'write', (body) => {
      const endpoint = endpointOf(parseSettings(settings, runtime.withEnvironment(body)));
      return testConnection(withPort(runtime, endpoint), runtime.shared(links).find(JSON.stringify(endpoint)));
    });
  },

  start(context, config) {
    const { runtime } = context;
    const endpoint = endpointOf(config);
    const { host, port = S7_PORT } = endpoint;
    return {
      name: context.node.name ?? (port === S7_PORT ? host : `${host}:${port}`),
      connection: new Connection(context, config, () =>
        runtime.shared(links).acquire(JSON.stringify(endpoint), () => superviseS7(() => withPort(runtime, endpoint))),
      ),
    };
  },
});
