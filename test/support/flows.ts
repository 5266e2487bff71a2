export const SPACE = { id: 'space', type: 'nodespace' };
export const CATCH = { id: 'catch', type: 'catch', to: ['errors'] };

export const completeOf = (id) => ({ id: `complete-${id}`, type: 'complete', scope: [id], to: ['done'] });

/** A node of ours in the test space. */
export const ours = (kind, id, settings = {}) => ({ id, type: `nodespace-${kind}`, space: 'space', ...settings });

export const plcAt = (port, settings = {}) => ({
  id: 'plc',
  type: 'nodespace-s7-plc',
  name: 'PLC',
  host: '127.0.0.1',
  port,
  rack: 0,
  slot: 1,
  ...settings,
});

/** An alarm task as a device file writes it. */
export const task = (Name, properties, rest = {}) => ({
  Name,
  Address: 'Plc1.OEMAlarmEvent:0',
  Properties: Object.entries(properties).map(([key, Value]) => ({ Name: key, Value })),
  ...rest,
});

export const eventsOf = (messages) => messages.map(({ payload }) => `${payload.event} ${payload.conditionName}`);
export const valuesOf = (messages) =>
  messages.map(({ topic, payload, state }) => `${topic}=${payload}${state === 'Good' ? '' : ` ${state}`}`);
export const errorsOf = (messages) => messages.map(({ error }) => error.message);
