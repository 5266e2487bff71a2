// Here the faulty network lies behind the space. The values come from a device that never fails.
import { freePort } from '../../../scripts/ports';
import { ours } from '../../support/flows';
import { WebServer } from '../../support/web-server';
import { type Entrant, RECORDED, type Stage } from '../participant';
import { httpCommand } from './http';
import { proxiedEndpoint } from './opcua';

const soundDevice = (stage: Stage) => httpCommand({ ...stage, behindProxy: (port) => Promise.resolve(port) });

export const forward: Entrant = async (stage) => {
  const { name, behindProxy, after } = stage;
  const device = await soundDevice(stage);
  let newest = 0;
  const database: WebServer = await WebServer.start({ after }, (_, response) => {
    for (const { body } of database.requests.splice(0))
      for (const [, time] of body.matchAll(/ (\d+)\d{6}$/gm)) newest = Math.max(newest, Number(time));
    response.writeHead(204).end();
  });
  const url = `http://127.0.0.1:${await behindProxy(database.port)}/write`;
  return {
    ...device,
    nodes: [...device.nodes, ours('forward', `${name}-node`, { path: `${name}.beat`, url })],
    workedSince: (time) => newest > time,
  };
};

/** Each message of the box travels as a request of its own, so that faults lose, delay and reorder them. */
export const mirror: Entrant = async (stage) => {
  const { name, behindProxy, redPort } = stage;
  const device = await soundDevice(stage);
  const [box, pack, send, unpack, centre, answer] = ['box', 'pack', 'send', 'unpack', 'centre', 'answer'].map(
    (part) => `${name}-${part}`,
  );
  const url = `http://127.0.0.1:${await behindProxy(redPort)}/${name}`;
  const settings = { prefix: `${name}.copy`, statePath: `${name}.online`, retention: 24, timeout: 4000 };
  return {
    ...device,
    nodes: [
      ...device.nodes,
      ours('mirror-out', box, { box: 'box', path: `${name}.beat`, alarms: false, to: [pack] }),
      { id: pack, type: 'function', func: 'return { payload: msg, requestTimeout: 3000 };', to: [send] },
      { id: send, type: 'http request', method: 'POST', url, senderr: true },
      { id: `${name}-in`, type: 'http in', method: 'post', url: `/${name}`, to: [unpack, answer] },
      { id: answer, type: 'http response' },
      { id: unpack, type: 'function', func: 'return msg.payload;', to: [centre] },
      ours('mirror-in', centre, { ...settings, to: [box] }),
    ],
    beats: [...device.beats, `${name}.copy.box.${name}.beat`],
  };
};

/** The client is the package's own, so that what arrives is judged like any device's values and alarms. */
export const opcuaServer: Entrant = async (stage) => {
  const { name } = stage;
  const source = `${name}Source`;
  const device = await soundDevice({ ...stage, name: source });
  const port = await freePort();
  const endpoint = `${name}-endpoint`;
  const dataNodes = [{ Name: 'beat', Address: `nsu=urn:nodespace:space;s=${source}.beat`, ...RECORDED }];
  return {
    ...device,
    nodes: [
      ...device.nodes,
      ours('opcua-server', `${name}-node`, {
        port,
        path: `${source}.**`,
        pool: source,
        anonymous: 'viewer',
        allowUnsecured: true,
      }),
      await proxiedEndpoint(stage, port),
      ours('opcua-subscribe', `${name}-subscribe`, { endpoint, prefix: name, interval: 200, dataNodes }),
      ours('opcua-alarms', `${name}-alarms`, { endpoint, pool: name }),
    ],
    beats: [`${name}.beat`],
    stampsAlarms: true,
    noticedWithin: 8000,
  };
};
