import { parseStep, parseSteps } from '../../lib/core/notify/steps';
import { definePanel } from '../support/editor/define-panel';
import { t } from '../support/editor/i18n';
import { recordList } from '../support/editor/record-list';
import { settings, type } from './settings';

const WIDTHS = { after: '90px', to: 'minmax(0, 1fr)', repeat: '110px' };

definePanel({
  type,
  settings,
  look: { family: 'alarms', icon: 'nodespace-notify.svg', inputs: 0, outputs: 1 },
  rows: ['space', 'pool', 'minSeverity', '@steps', 'sendCleared'],
  more: ['language', 'source', 'alarmType', 'property'],
  icons: { steps: 'level-up' },
  label: ({ pool }) => pool,
  initial: () => ({ language: t('notify.language') }),
  checks: { steps: ({ steps }) => parseSteps(steps ?? []) },
  prepare(panel) {
    const columns = Object.entries(WIDTHS).map(([key, width]) => ({
      key,
      width,
      label: t(`notify.step.${key}`),
      hint: t(`notify.stepHints.${key}`),
    }));
    const steps = panel.list('steps');
    if (!steps) return;
    const onEdit = (edited: unknown[]): void => panel.set('steps', edited);
    panel
      .slot('steps')
      .append(recordList(steps, { columns, addLabel: t('notify.step.add'), check: parseStep, onEdit }));
  },
});
