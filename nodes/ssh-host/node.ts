import { homedir } from 'node:os';
import path from 'node:path';
import { Fault } from '../../lib/core/common/errors';
import { toText } from '../../lib/core/values/scalars';
import { testConnection } from '../../lib/protocols/ssh/connection/connection-test';
import { Dialer } from '../../lib/protocols/ssh/connection/dialer';
import { KnownHosts } from '../../lib/protocols/ssh/connection/host-keys';
import { superviseSsh } from '../../lib/protocols/ssh/connection/standing-link';
import { type Endpoint, LINE_ENDINGS, parseFingerprint, SSH_PORT } from '../../lib/protocols/ssh/endpoint';
import { SshHost } from '../../lib/protocols/ssh/host';
import { defineNode } from '../support/runtime/define-node';
import type { Runtime } from '../support/runtime/runtime';
import { simulatorPort } from '../support/runtime/simulator-ports';
import { ConfigLink } from '../support/runtime/sources/config-link';
import { parseSettings, type SettingsOf } from '../support/settings';
import { credentials, settings, type } from './settings';

type Config = SettingsOf<typeof settings>;

function knownHostsOf({ folders }: Runtime): KnownHosts {
  return new KnownHosts(path.join(folders.data, 'ssh', 'known-hosts.json'));
}

function endpointOf(runtime: Runtime, config: Config): Endpoint {
  return { ...config, port: config.port ?? simulatorPort(runtime, 'ssh', config.host) ?? SSH_PORT };
}

function agentOf({ agent, agentSocket }: Config): string {
  if (!agent) return '';
  const socket = agentSocket || process.env.SSH_AUTH_SOCK;
  if (socket) return socket;
  throw new Fault('no agent is known: SSH_AUTH_SOCK is not set for Node-RED, so set "Agent socket"', 'no agent');
}

function dialerOf(runtime: Runtime, config: Config, secret: (name: keyof typeof credentials) => string): Dialer {
  const keyFile = config.keyFile.replace(/^~(?=[/\\])/, () => homedir());
  const login = {
    username: config.username,
    password: secret('password'),
    privateKey: secret('privateKey').trim(),
    passphrase: secret('passphrase'),
    keyFile: keyFile && runtime.folders.find(keyFile),
    agent: agentOf(config),
  };
  return new Dialer(() => endpointOf(runtime, config), login, knownHostsOf(runtime));
}

export default defineNode({
  type,
  settings,
  credentials,

  routes(runtime) {
    const configOf = (body: Record<string, unknown>): Config => parseSettings(settings, runtime.withEnvironment(body));
    runtime.route('ssh-test', 'deploy', (body) =>
      testConnection(dialerOf(runtime, configOf(body), (name) => runtime.panelCredential(body, name))),
    );
    // It takes the key that the user has seen, not whichever the host offers by then.
    runtime.route('ssh-accept', 'deploy', (body) =>
      knownHostsOf(runtime).remember(endpointOf(runtime, configOf(body)), parseFingerprint(toText(body.fingerprint))),
    );
  },

  start(context, config) {
    const dialer = dialerOf(context.runtime, config, (name) => context.credential(name));
    return {
      host: new SshHost(dialer, { ...config, lineEnding: LINE_ENDINGS[config.lineEnding] }),
      /** Whether the state path needs its users to keep the standing connection open. */
      watched: config.statePath !== undefined,
      connection: new ConfigLink(context, config, () => {
        const link = superviseSsh(dialer);
        link.start();
        return { link, release: () => link.stop() };
      }),
    };
  },
});
