import { Fault } from '../../lib/common/errors';
import { isBlank } from '../../lib/common/objects';
import { Poller } from '../../lib/link/poller';
import { SimulatedPlc, STEP_INTERVAL } from '../../lib/simulator/s7-plc';
import { toBoolean, toText } from '../../lib/values/scalars';
import { defineNode } from '../support/define-node';
import { simulatorPorts } from '../support/simulator-ports';
import { bad, good, waiting } from '../support/status';
import { settings, type } from './settings';

export default defineNode({
  type,
  settings,
  start(context, { s7, s7Port, animate }) {
    if (!s7) {
      context.status.show(() => waiting('no devices'));
      return;
    }
    const plc = new SimulatedPlc(s7Port);
    const { server } = plc;
    const program = new Poller(STEP_INTERVAL, () => plc.step(), context.error);
    const ports = context.runtime.shared(simulatorPorts);
    const device = { protocol: 's7' };
    ports.set(device, s7Port);

    server.changes.add(() => context.status.refresh(), context.error);
    server.outages.add((outage) => outage.over || context.error(outage.reason), context.error);
    context.onClose(() => {
      ports.delete(device);
      program.stop();
      server.stop();
    });
    server.start(true);
    if (animate) program.start();
    context.status.follow(() => {
      const { state } = server;
      if (state.kind === 'down') return bad(state.reason);
      return state.kind === 'up'
        ? good(`S7 on port ${s7Port}`)
        : waiting(state.kind === 'idle' ? 'switched off' : 'starting');
    });

    context.onInput(({ topic, payload }) => {
      if (isBlank(topic)) throw new Fault('msg.topic must be an S7 address, or "power"', 'no topic');
      if (topic !== 'power') plc.memory.set(toText(topic), payload);
      else if (toBoolean(payload)) server.start(true);
      else server.stop();
    });
  },
});
