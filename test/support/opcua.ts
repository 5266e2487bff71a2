import type { OpcUaPeer } from '../../scripts/opcua-peer';
import { ours } from './flows';
import type { NodeRed } from './node-red';

export const id = (name) => `nsu=urn:test:plant;s=${name}`;
export const rowsOf = (names, rest = {}) => names.map((Name) => ({ Name, Address: id(Name), ...rest }));
export const endpointAt = (url, settings = {}) => ({ id: 'ua', type: 'nodespace-opcua-endpoint', url, ...settings });

/** A node on the test endpoint, which sends to a probe called after it. */
export const on = (kind, name, settings = {}) =>
  ours(`opcua-${kind}`, name, { endpoint: 'ua', to: [`${name}-out`], ...settings });
export const reader = (dataNodes, settings = {}) => on('read', 'read', { interval: 50, dataNodes, ...settings });
export const subscriber = (dataNodes, settings = {}) =>
  on('subscribe', 'sub', { interval: 50, dataNodes, ...settings });

export const statsOf = (peer: OpcUaPeer): Promise<any> => peer.ask('stats');

/** The last message of each topic at a probe. */
export const latest = (red: NodeRed, probe): any =>
  Object.fromEntries(red.messages(probe).map((message) => [message.topic, message]));

/** Waits until the last message of a topic has these properties. */
export const reaches = (red: NodeRed, probe, topic, wanted) =>
  red.until(
    () => {
      const message = latest(red, probe)[topic];
      return message && Object.entries(wanted).every(([key, value]) => message[key] === value) && message;
    },
    `${topic} at ${probe} to be ${JSON.stringify(wanted)}`,
  );

/** Sends a message to a node, and returns the one that it sends on, or else the text of its error. */
export async function outcomeOf(red: NodeRed, node, message) {
  const tag = crypto.randomUUID();
  red.inject(node, { ...message, tag });
  const answer = await red.until(() =>
    [...red.messages(`${node}-out`), ...red.messages('errors')].find((sent) => sent.tag === tag),
  );
  return answer.error?.message ?? answer;
}
