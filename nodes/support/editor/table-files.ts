import { messageOf } from '../../../lib/common/errors';
import { parseDocument } from '../../../lib/files/document';
import { cellText, ROW_COLUMNS, rowsToCsv } from '../../../lib/space/row';
import { flattenTable, type Table } from '../../../lib/space/table';
import { call, whenIdle } from './api';
import { button, download, element, note, notes, notify, pickFile } from './dom';
import { t } from './i18n';
import type { Panel } from './panel';
import { type Addressing, type Line, TableModel } from './table-model';

export function problemText(line: Line): string {
  return line.problem ?? (line.duplicate ? t('common.table.duplicate') : '');
}

export function unsupportedNotes(parts: readonly string[]): JQuery[] {
  return parts.length > 0
    ? [note(t('common.table.unsupported', { parts: parts.slice(0, 20).join(', ') }), 'warning')]
    : [];
}

/** The buttons that import into a table and export it. */
export function transferButtons(model: TableModel, onImported: () => void): JQuery[] {
  const importFile = (bytes: Uint8Array, name: string): void => {
    const { entries, unsupported } = flattenTable(parseDocument(bytes, name, ROW_COLUMNS));
    model.merge(entries, true);
    onImported();
    const problems = entries.flatMap(({ where, problem }) => (problem ? [`${where}: ${problem}`] : []));
    const remarks = [...notes(problems, 'error'), ...unsupportedNotes(unsupported)];
    notify(
      remarks.length > 0 ? 'warning' : 'success',
      note(t('common.table.imported', { count: entries.length })),
      ...remarks,
    );
  };
  return [
    button('upload', t('common.table.import'), () => pickFile(importFile)),
    button('download', 'CSV', () => download('data-nodes.csv', rowsToCsv(model.rows))).attr(
      'title',
      t('common.table.export'),
    ),
    button('download', 'JSON', () =>
      download('data-nodes.json', JSON.stringify({ DataNodes: model.rows }, null, 2)),
    ).attr('title', t('common.table.export')),
  ];
}

/** Says under the `file` field what the runtime finds in that file. */
export function previewTableFile(panel: Panel, addressing: Addressing | undefined, part?: string): void {
  const report = element('div', 'nodespace-below-field').appendTo(panel.row('file'));
  const show = (table: Table | undefined): void => {
    report.empty();
    if (!table) return;
    const model = new TableModel(addressing);
    model.merge(table.entries);
    const problems = model.lines.flatMap((line, index) =>
      problemText(line)
        ? [`${table.entries[index]?.where ?? ''} (${cellText(line.row, 'Name')}): ${problemText(line)}`]
        : [],
    );
    report.append(
      note(t('common.table.rows', { count: model.lines.length }), 'good'),
      notes(problems, 'error'),
      unsupportedNotes(table.unsupported),
    );
  };
  const ask = async (): Promise<Table | undefined> =>
    panel.text('file') ? call('table-file', { file: panel.text('file'), part }) : undefined;
  panel.watch(
    ['file'],
    whenIdle(ask, show, (error) => void report.empty().append(note(messageOf(error), 'error'))),
  );
}
