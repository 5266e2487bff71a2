import { byUrgency, type ListedAlarm } from '../../lib/alarms/alarm';
import { findAlarms } from '../../lib/alarms/commands';
import { passes } from '../../lib/alarms/filter';
import { Fault } from '../../lib/common/errors';
import { toChoice } from '../../lib/files/fields';
import { toText } from '../../lib/values/scalars';
import type { Runtime } from '../support/runtime';
import type { RunningSpace } from '../support/spaces';

const MAX_SHOWN = 200;
const SIDEBAR_SHELF = 3_600_000;

export interface AlarmsView {
  readonly alarms: readonly (ListedAlarm & { readonly needsAcknowledgement: boolean })[];
  readonly more: number;
}

export function alarmsView({ space: { alarms } }: RunningSpace, search: string): AlarmsView {
  const found = alarms.select((alarm) => passes({ search }, alarm));
  const shown = found.sort(byUrgency).slice(0, MAX_SHOWN);
  return {
    alarms: shown.map((alarm) => ({
      ...alarm,
      needsAcknowledgement: alarms.pools.settingsOf(alarm.pool).needsAcknowledgement,
    })),
    more: found.length - shown.length,
  };
}

export function addAlarmRoutes(runtime: Runtime): void {
  runtime.route('alarm-action', 'write', async (body, user = 'editor') => {
    const running = runtime.spaces.find(toText(body.space));
    if (!running) throw new Fault('the node space is not running', 'no node space');
    const { alarms } = running.space;
    const action = toChoice(body.action, ['acknowledge', 'shelve', 'unshelve'] as const);
    for (const { key } of findAlarms(alarms, toText(body.id), {
      pool: toText(body.pool),
      source: toText(body.source),
    })) {
      if (action === 'shelve') alarms.list.shelve(key, Date.now(), SIDEBAR_SHELF, { user });
      else alarms.list[action](key, Date.now(), { user });
    }
    return running.storage.commit();
  });
}
