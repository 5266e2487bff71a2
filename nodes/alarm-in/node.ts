import { type AlarmEvent, alarmMessage } from '../../lib/alarms/alarm';
import { defineNode } from '../support/define-node';
import { alarmCountStatus } from '../support/status';
import { settings, type } from './settings';

export default defineNode({
  type,
  settings,
  start(context, { space, pool, sendCurrent }) {
    const { alarms } = context.space(space, 'shared');
    const forward = (event: AlarmEvent): void => {
      if (pool && event.alarm.pool !== pool) return;
      context.send(alarmMessage(event));
      context.status.refresh();
    };
    context.onClose(alarms.events.add(forward, context.error));
    context.status.follow(() => alarmCountStatus(alarms.count(pool)));
    if (sendCurrent) for (const alarm of alarms.list(pool)) forward({ event: 'raised', alarm });
  },
});
