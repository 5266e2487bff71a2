import { ours } from '../../support/flows';
import { answerWith, endpointAt, WebServer } from '../../support/web-server';
import { type DeviceState, type Entrant, every, levelAlarm, levelOf, RECORDED, type Stage } from '../participant';

const ALARMS = ['Jam', 'Door', 'Empty'];
const COMMAND = '56516249-915a-4b3e-9137-fbdf953b4343';
const SCRIPT = `function handleStream(kernel, logger, device, stream) {
  const { beat, alarms } = stream.request('state').json();
  kernel.node('beat').passValue(beat);
  for (const name of ${JSON.stringify(ALARMS)})
    if (alarms.includes(name)) kernel.raiseAlarm(name);
    else kernel.clearAlarm(name);
}`;

async function device({ name, behindProxy, after }: Stage) {
  const server = await WebServer.start({ after }, answerWith({}));
  const url = `http://127.0.0.1:${await behindProxy(server.port)}`;
  return {
    endpoint: endpointAt(url, { id: `${name}-endpoint`, space: 'space', statePath: `${name}.up` }),
    beats: [`${name}.beat`],
    noticedWithin: 5000,
    show: (state: DeviceState) => {
      server.answer = answerWith({ ...state, level: levelOf(state) });
      server.requests.length = 0;
    },
  };
}

export const httpCommand: Entrant = async (stage) => {
  const { name } = stage;
  const { endpoint, ...rest } = await device(stage);
  const Arguments = ['beat', 'level'].map((Name) => ({ Name, Type: 'Output' }));
  const row = (Name) => ({ Name, Address: `Command.{${COMMAND}}.${Name}`, ...RECORDED });
  const call = [`${name}-command`];
  return {
    ...rest,
    nodes: [
      endpoint,
      ours('http-command', `${name}-command`, {
        endpoint: endpoint.id,
        prefix: name,
        interval: 200,
        commands: [
          { Id: COMMAND, Name: 'state', Address: 'state', Arguments },
          { Name: 'order', Address: 'order', Method: 'POST' },
        ],
        dataNodes: [row('beat'), row('level')],
      }),
      every(1, `${name}-post`, call, { command: 'order' }),
      // Calls that come together fill the pool of kept connections.
      every(20, `${name}-burst`, Array(8).fill(call).flat(), { command: 'state' }),
      levelAlarm(name),
    ],
    alarms: ['High'],
  };
};

export const httpProcessor: Entrant = async (stage) => {
  const { name } = stage;
  const { endpoint, ...rest } = await device(stage);
  const settings = { endpoint: endpoint.id, prefix: name, pool: name, interval: 200, script: SCRIPT };
  return {
    ...rest,
    nodes: [
      endpoint,
      ours('http-processor', `${name}-script`, { ...settings, dataNodes: [{ Name: 'beat', ...RECORDED }] }),
    ],
    alarms: ALARMS,
  };
};
