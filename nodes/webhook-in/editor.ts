import { toList } from '../../lib/core/files/fields';
import { RAW_FORMATS } from '../../lib/core/values/raw-format';
import { parseRule, readRules, RETENTIONS } from '../../lib/protocols/webhook/rule';
import { definePanel } from '../support/editor/define-panel';
import { note } from '../support/editor/dom';
import { TYPE_NAMES } from '../support/editor/form';
import { t } from '../support/editor/i18n';
import { unusedName } from '../support/editor/new-nodes';
import type { Panel } from '../support/editor/panel';
import { type Column, recordList } from '../support/editor/record-list';
import { acceptUsersProperty, addUserList } from '../user/user-list';
import { addCallPreview } from './call-preview';
import { settings, type } from './settings';

const KEYS = ['keyHeader', 'keyParameter', 'allowBasic', 'standardWebhooks'];

function column(key: string, rest: Partial<Column>): Column {
  return { key, label: t(`webhook-in.value.${key}`), ...rest };
}

function addValueList(panel: Panel): void {
  const stored = panel.list('values');
  // A bare "Decimal" is the webhooks' name for a Double.
  const types = TYPE_NAMES.map((name) => [name === 'Decimal' ? 'System.Decimal' : name, name] as const);
  const formats = RAW_FORMATS.map((name) => [name, name] as const);
  const columns = [
    column('path', { hint: 'line1.order' }),
    column('field', { hint: t('webhook-in.value.wholeBody') }),
    column('dataType', { width: '90px', choices: [['', t('common.table.automatic')], ...types, ...formats] }),
    column('retention', { width: '100px', choices: RETENTIONS.map((name) => [name, t(`webhook-in.value.${name}`)]) }),
    column('maxAge', { width: '72px', hint: '30s' }),
    column('default', { width: '64px' }),
    column('optional', {
      width: '104px',
      choices: ['false', 'true'].map((flag) => [flag, t(`webhook-in.value.${flag}`)]),
    }),
  ];
  const onEdit = (records: unknown[]): void => panel.set('values', records);
  panel
    .slot('values')
    .append(
      stored
        ? recordList(stored, { columns, addLabel: t('webhook-in.addValue'), check: parseRule, onEdit })
        : note(t('common.table.notEditable'), 'warning'),
    );
}

definePanel({
  type,
  settings,
  look: { family: 'device', icon: 'nodespace-webhook.svg', inputs: 0, outputs: 1 },
  rows: ['hook', '@users', 'space', '@values', 'reply', 'replyPaths', 'timeout', '@call'],
  more: [...KEYS, 'allowGet', 'allowPut', 'urlPrefix', 'maxBytes', 'bodyTimeout', 'lenient', 'skipNodeAuth'],
  icons: {
    values: 'table',
    hook: 'link',
    keyHeader: 'key',
    keyParameter: 'key',
    reply: 'reply',
    replyPaths: 'ellipsis-h',
    urlPrefix: 'link',
    bodyTimeout: 'clock-o',
  },
  label: ({ hook }) => hook !== settings.hook.default && hook,
  initial: () => ({ hook: unusedName(type, 'hook', String(settings.hook.default)) }),
  checks: {
    values: ({ values }) => {
      const [problem] = readRules(toList(values || [])).problems;
      if (problem) throw new Error(problem);
    },
  },
  prepare(panel) {
    addUserList(panel);
    addValueList(panel);
    addCallPreview(panel);
    panel.watch(['reply'], () => {
      panel.row('replyPaths').toggle(panel.text('reply') === 'values');
      panel.row('timeout').toggle(panel.text('reply') === 'flow');
    });
  },
});
acceptUsersProperty(type);
