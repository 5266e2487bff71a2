import { messageOf } from '../../lib/common/errors';
import type { Preview, TaskPreview } from '../../lib/s7/alarms/preview';
import { call, whenIdle } from '../support/editor/api';
import { element, note, notes } from '../support/editor/dom';
import { t } from '../support/editor/i18n';
import type { Panel } from '../support/editor/panel';
import { unsupportedNotes } from '../support/editor/table-files';

const COLUMNS = ['id', 'address', 'alarmType', 'name', 'text'] as const;

function tableOf({ name, bytes, mapped, messages }: TaskPreview, index: number): JQuery {
  const summary = `${name}: ${t('common.bytes', { count: bytes })}, ${t('s7-alarms.mapped', { count: mapped })}`;
  const rows = messages.map((message) =>
    element('tr').append(COLUMNS.map((column) => element('td', '', String(message[column])))),
  );
  const table = element('table').append(
    element('tr').append(COLUMNS.map((column) => element('th', '', t(`s7-alarms.columns.${column}`)))),
    rows,
  );
  const rest = mapped > messages.length ? [note(t('s7-alarms.notShown', { count: mapped - messages.length }))] : [];
  return element('details', 'nodespace-mapping')
    .prop('open', index === 0 && mapped > 0)
    .append(element('summary', '', summary), element('div').append(table, rest));
}

/** Shows which bit gives which alarm, as the runtime reads the tasks and files now. */
export function addMappingPreview(panel: Panel): void {
  const slot = panel.slot('preview');
  const ask = (): Promise<Preview> => {
    const { tasks, file } = panel.values();
    return call('s7-alarms-preview', { tasks, file });
  };
  const show = ({ tasks, problems, unsupported }: Preview): void => {
    slot.empty().append(notes(problems, 'error'), unsupportedNotes(unsupported), tasks.map(tableOf));
  };
  panel.watch(
    ['tasks', 'file'],
    whenIdle(ask, show, (error) => void slot.empty().append(note(messageOf(error), 'error'))),
  );
}
