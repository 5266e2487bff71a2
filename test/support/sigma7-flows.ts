import { ours } from './flows';

export const linkTo = (settings) => ({ id: 'link', type: 'nodespace-sigma7-link', name: 'Drive', ...settings });

/** An alarm node with a probe at each output. `to` only makes the probes exist. */
export const axis = (settings = {}, id = 'axis') => {
  const to = ['events', 'history', 'requests'].map((probe) => (id === 'axis' ? probe : `${id}-${probe}`));
  return ours('sigma7-alarms', id, { prefix: id, interval: 20, to, wires: to.map((probe) => [probe]), ...settings });
};

export const watching = (path) => ours('in', `in-${path}`, { path, to: [path] });

export const codesOf = ({ payload }) => payload.map(({ conditionName }) => conditionName);
