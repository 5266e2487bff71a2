import { LIMITS } from '../../lib/core/alarm-rules/limit-watch';
import { problemOf } from '../../lib/core/common/errors';
import { isBlank } from '../../lib/core/common/objects';
import { completePaths } from '../support/editor/completion';
import { definePanel } from '../support/editor/define-panel';
import { t } from '../support/editor/i18n';
import { parseSettings } from '../support/settings';
import { levelsOf, settings, type } from './settings';

definePanel({
  type,
  settings,
  look: { family: 'alarms', icon: 'nodespace-limit.svg', inputs: 0, outputs: 1 },
  rows: ['space', 'path', 'pool', ...LIMITS, 'deadband', 'badState'],
  more: ['onDelay', 'offDelay', 'text', 'alarmType', 'severity'],
  icons: {
    highHigh: 'angle-double-up',
    high: 'angle-up',
    low: 'angle-down',
    lowLow: 'angle-double-down',
    onDelay: 'hourglass-start',
    offDelay: 'hourglass-end',
    text: 'font',
  },
  label: ({ path }) => path,
  checks: {
    path: ({ path }) => {
      if (isBlank(path)) throw new Error(t('limit-alarm.noPath'));
    },
    high: (values) => {
      if (!values.badState && LIMITS.every((name) => isBlank(values[name]))) throw new Error(t('limit-alarm.noLimit'));
    },
    lowLow: (values) => {
      // A limit that cannot be read has its own message.
      if (!problemOf(() => parseSettings(settings, values))) levelsOf(parseSettings(settings, values));
    },
  },
  prepare(panel) {
    for (const name of ['path', ...LIMITS]) completePaths(panel, name);
  },
});
