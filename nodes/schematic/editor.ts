import { problemOf } from '../../lib/core/common/errors';
import { toList } from '../../lib/core/files/fields';
import { DEFAULT_SEVERITIES, parseSeverity } from '../../lib/schematic/severities';
import { definePanel } from '../support/editor/define-panel';
import { note } from '../support/editor/dom';
import { t } from '../support/editor/i18n';
import { unusedName } from '../support/editor/new-nodes';
import type { Panel } from '../support/editor/panel';
import { type Column, recordList } from '../support/editor/record-list';
import { acceptUsersProperty, addUserList } from '../user/user-list';
import { addBindingList } from './binding-list';
import { addBindingTools } from './binding-tools';
import { addPageLink, addUpload } from './page-rows';
import { settings, type } from './settings';

const COLOURS = ['bgColor', 'fgColor', 'bgHiColor', 'fgHiColor'];

function addSeverityList(panel: Panel): void {
  const stored = panel.node.severities || DEFAULT_SEVERITIES;
  const column = (key: string, width?: string): Column => ({ key, width, label: t(`schematic.severity.${key}`) });
  const columns = [column('name'), column('severity', '56px'), ...COLOURS.map((key) => column(key, '78px'))];
  const list = problemOf(() => toList(stored))
    ? note(t('common.table.notEditable'), 'warning')
    : recordList(structuredClone(toList(stored)), {
        columns,
        addLabel: t('schematic.severity.add'),
        check: parseSeverity,
        onEdit: (records) => panel.set('severities', records),
      });
  panel.slot('severities').append(note(t('schematic.severity.help')), list);
}

definePanel({
  type,
  settings,
  look: { family: 'space', icon: 'nodespace-schematic.svg', inputs: 0, outputs: ['actions', 'results'] },
  rows: ['file', 'space', 'path', 'slug', '@page', '@users', 'anonymous', '@bindings'],
  more: [
    ...['alarmPanel', 'pool', 'horn', 'trends', 'localStorage', 'disableLabelAsHtmlDetection'],
    ...['lockView', 'idleTime', 'idleAction'],
    ...['libraries', 'frameOrigins', 'actionPath', 'actionRetention', '@severities'],
  ],
  icons: {
    file: 'file-image-o',
    slug: 'link',
    anonymous: 'user-secret',
    horn: 'volume-up',
    idleTime: 'hourglass-half',
    idleAction: 'lock',
    libraries: 'folder-open-o',
    frameOrigins: 'window-maximize',
    actionPath: 'ellipsis-h',
    actionRetention: 'history',
    severities: 'signal',
  },
  label: ({ slug }) => slug !== settings.slug.default && slug,
  initial: () => ({ slug: unusedName(type, 'slug', String(settings.slug.default)) }),
  prepare(panel) {
    addUpload(panel);
    addBindingTools(panel);
    addPageLink(panel);
    addUserList(panel, () => panel.text('anonymous') === 'none', 'anonymous');
    addBindingList(panel);
    addSeverityList(panel);
    const warning = note(t('schematic.openToAll'), 'warning').appendTo(panel.row('anonymous'));
    panel.watch(['anonymous'], () => warning.toggle(panel.text('anonymous') === 'operator'));
    panel.showWith('pool', 'alarmPanel');
    panel.showWith('horn', 'alarmPanel');
  },
});
acceptUsersProperty(type);
