import assert from 'node:assert/strict';
import { flowOf } from '../../scripts/node-red-process';
import { freePort } from '../../scripts/ports';
import { ours, SPACE } from './flows';
import type { NodeRed } from './node-red';
import { reaches } from './opcua';
import { answering, scriptedDevice } from './ssh';
import { answerWith, WebServer } from './web-server';

const config = (kind, id, settings) => ({ id, type: `nodespace-${kind}`, ...settings });
const source = (kind, prefix, settings) => ours(kind, `${prefix}-source`, { prefix, interval: 200, ...settings });

/** Every protocol, with each host, port and credential in an environment variable. */
const NODES = [
  SPACE,
  config('simulator', 'simulator', {
    ...{ opcua: true, sigma7: true, animate: false },
    ...{ s7Port: '${S7_PORT}', opcuaPort: '${UA_PORT}', sigma7Port: '${DRIVE_PORT}' },
  }),
  config('s7-plc', 'plc', { host: '${HOST}', port: '${S7_PORT}' }),
  source('s7-data', 's7', { plc: 'plc', dataNodes: [{ Name: 'setpoint', Address: 'DB1,REAL8' }] }),
  config('sigma7-link', 'link', { transport: 'tcp', host: '${HOST}', port: '${DRIVE_PORT}' }),
  source('sigma7-alarms', 'drive', { link: 'link' }),
  config('opcua-endpoint', 'ua', { url: '${UA_URL}', timeout: 30_000 }),
  source('opcua-subscribe', 'ua', { endpoint: 'ua', dataNodes: [{ Name: 'running', Address: 'Boiler/Running' }] }),
  config('http-endpoint', 'basic', { url: '${WEB_URL}' }),
  source('http-command', 'basic', {
    endpoint: 'basic',
    commands: [{ Name: 'get', Address: 'basic', Arguments: [{ Name: 'n', Type: 'Output' }] }],
    dataNodes: [{ Name: 'n', Address: 'Command.get.n' }],
  }),
  config('http-endpoint', 'bearer', { url: '${WEB_URL}' }),
  source('http-processor', 'bearer', {
    endpoint: 'bearer',
    script: `function handleStream(kernel, logger, device, stream) {
      kernel.node('n').passValue(stream.request('bearer').json().n * 6);
    }`,
    dataNodes: [{ Name: 'n', DataType: 'Int32' }],
    timeLimit: 20_000,
  }),
  config('ssh-host', 'host', { host: '${HOST}', port: '${SSH_PORT}', username: '${SSH_USER}', timeout: 30_000 }),
  ours('ssh-command', 'command', { host: 'host', command: 'uptime', path: 'ssh.answer' }),
  config('user', 'erp', { role: 'operator' }),
  ours('webhook-in', 'hook', { hook: 'orders', userIds: ['erp'], values: [{ path: 'hook.order', field: 'id' }] }),
  ours('schematic', 'page', { file: 'plant.drawio', slug: 'plant', anonymous: 'viewer' }),
  ours('in', 'in', { path: '**', to: ['values'] }),
];

const DRAWING = `<mxGraphModel><root><mxCell id="0"/><mxCell id="1" parent="0"/>
  <object id="label" label="" osp-text="'Setpoint ' + \${s7.setpoint}">
    <mxCell parent="1" vertex="1"><mxGeometry width="200" height="40" as="geometry"/></mxCell>
  </object>
</root></mxGraphModel>`;

const CREDENTIALS = {
  ua: { username: '${UA_USER}', password: '${UA_PASSWORD}' },
  basic: { username: '${WEB_USER}', password: '${WEB_PASSWORD}' },
  bearer: { token: '${WEB_TOKEN}' },
  host: { password: '${SSH_PASSWORD}' },
  erp: { apiKey: '${API_KEY}' },
};

const SECRETS = {
  WEB_PASSWORD: 'secret of the web',
  WEB_TOKEN: 'secret-token',
  SSH_PASSWORD: 'secret of the switch',
  API_KEY: 'secret-key',
};

/** Starts the devices that the simulator does not guard with a password, and gives the environment for the flow. */
export async function startPlant(t): Promise<Record<string, string>> {
  const keys = {
    '/basic': `Basic ${btoa(`reader:${SECRETS.WEB_PASSWORD}`)}`,
    '/bearer': `Bearer ${SECRETS.WEB_TOKEN}`,
  };
  const web = await WebServer.start(t, (request, response) => {
    const status = request.headers.authorization === keys[request.url] ? 200 : 401;
    answerWith({ n: 7 }, undefined, status)(request, response);
  });
  const ssh = await scriptedDevice(t, {
    login: (attempt) =>
      attempt.username === 'service' && attempt.password === SECRETS.SSH_PASSWORD
        ? attempt.accept()
        : attempt.reject(['password']),
    session: answering('up'),
  });
  const uaPort = await freePort();
  return {
    ...SECRETS,
    HOST: '127.0.0.1',
    S7_PORT: String(await freePort()),
    DRIVE_PORT: String(await freePort()),
    UA_PORT: String(uaPort),
    UA_URL: `opc.tcp://127.0.0.1:${uaPort}`,
    UA_USER: 'operator',
    UA_PASSWORD: 'operator',
    WEB_URL: web.url,
    WEB_USER: 'reader',
    SSH_PORT: String(ssh.port),
    SSH_USER: 'service',
  };
}

/** Puts the flow into the user directory, as on a box that nobody deploys to. */
export function writePlant(red: NodeRed) {
  red.writeFile('plant.drawio', DRAWING);
  red.writeFile('flows.json', JSON.stringify(flowOf(NODES)));
  red.writeFile('flows_cred.json', JSON.stringify(CREDENTIALS));
}

export function callHook(root: string, key = SECRETS.API_KEY) {
  return fetch(`${root}/osp/webhooks/orders`, {
    method: 'POST',
    headers: { Authorization: `Bearer ${key}`, 'Content-Type': 'application/json' },
    body: '{"id": 4711}',
  });
}

/** Waits for a value by each protocol. `root` is the URL below which nodes' routes are served. */
export async function checkPlant(red: NodeRed, root = red.url) {
  const values = { 's7.setpoint': 180, 'drive.connected': true, 'ua.running': true, 'basic.n': 7, 'bearer.n': 42 };
  for (const [path, payload] of Object.entries(values)) await reaches(red, 'values', path, { payload, state: 'Good' });
  red.inject('command');
  await reaches(red, 'values', 'ssh.answer', { payload: 'up' });
  assert.equal((await callHook(root, '${API_KEY}')).status, 401);
  assert.equal((await callHook(root)).status, 200);
  await reaches(red, 'values', 'hook.order', { payload: 4711 });
  for (const secret of Object.values(SECRETS)) assert.ok(!red.log.includes(secret), 'a secret is in the log');
}
