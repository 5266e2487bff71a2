// The simulated OPC UA server. Building the standard address space takes seconds without a pause, so it has a thread.
import path from 'node:path';
import { parentPort, workerData } from 'node:worker_threads';
import type { OPCUAServer } from 'node-opcua';
import { Fault, messageOf } from '../core/common/errors';
import { SECURE_POLICIES } from '../protocols/opcua/endpoint';
import { loadOpcUa } from '../protocols/opcua/library';
import { keptKeyPair } from '../protocols/opcua/security/certificates';
import { repairServer } from '../protocols/opcua/server/thread/repairs';
import { LOOPBACK } from './loopback-server';
import { addBoiler } from './opcua-address-space';
import { addBoilerAlarms } from './opcua-alarms';
import { Boiler } from './opcua-boiler';
import type { Command, Report, Setup } from './opcua-server';

const APPLICATION_URI = 'urn:nodespace:simulator:server';

const { port, folder, state } = workerData as Setup;
const boiler = new Boiler();
let obeyed = 0;

function report(news: Report): void {
  parentPort?.postMessage(news);
}

/** Returns the port on which it listens. */
async function start(): Promise<number> {
  const ua = await loadOpcUa();
  const file = path.join(folder, 'server.pem');
  await keptKeyPair(ua, file, 'nodespace simulator', APPLICATION_URI, LOOPBACK);
  const trustAll = (): unknown => new ua.InMemoryCertificateStore({ autoAcceptUnknown: true });
  const options = {
    host: LOOPBACK,
    hostname: LOOPBACK,
    port: 0,
    serverInfo: { applicationUri: APPLICATION_URI, applicationName: 'nodespace simulator' },
    securityPolicies: [ua.SecurityPolicy.None, ...SECURE_POLICIES.map((name) => ua.SecurityPolicy[name])],
    userManager: { isValidUser: (name: string, password: string) => name === 'operator' && password === 'operator' },
    // Without these, node-opcua would keep its files under the home directory.
    certificateFile: file,
    privateKeyFile: file,
    serverCertificateManager: trustAll(),
    userCertificateManager: trustAll(),
  };
  const server = new ua.OPCUAServer(options as ConstructorParameters<typeof OPCUAServer>[0]);
  await server.initialize();
  repairServer(ua, server);
  const { addressSpace } = server.engine;
  if (!addressSpace) throw new Fault('the OPC UA server has no address space', 'cannot start');
  const object = addBoiler(ua, addressSpace, boiler);
  addBoilerAlarms(ua, addressSpace, object, boiler);
  await server.start();
  for (const description of server.endpoints.flatMap((endpoint) => endpoint.endpointDescriptions())) {
    Object.defineProperty(description, 'endpointUrl', { value: `opc.tcp://${LOOPBACK}:${port}` });
    description.userIdentityTokens &&= description.userIdentityTokens.filter(
      ({ tokenType }) => tokenType !== ua.UserTokenType.Certificate,
    );
  }
  return server.endpoints[0]?.port ?? 0;
}

boiler.state = state;
boiler.listen(() => report({ state: boiler.state, obeyed }));
parentPort?.on('message', (command: Command) => {
  if (command === 'step') boiler.step();
  else boiler.set(command.name, command.value);
  report({ state: boiler.state, obeyed: ++obeyed });
});
start().then(
  (inner) => report({ port: inner }),
  (error: unknown) => report({ error: messageOf(error) }),
);
