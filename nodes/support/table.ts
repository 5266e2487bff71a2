import { type FileSet, resolveFile } from '../../lib/files/user-files';
import type { Port } from '../../lib/space/data-node';
import type { Definition } from '../../lib/space/definition';
import type { Declared, Owner } from '../../lib/space/ownership';
import { ROW_COLUMNS } from '../../lib/space/row';
import type { Space } from '../../lib/space/space';
import { flattenTable, pathsOf, readDefinitions } from '../../lib/space/table';
import type { NodeContext } from './context';
import type { SettingsOf, tableSettings } from './settings';

/** A further list in the device file, which the rows depend on. */
export interface FilePart {
  readonly name: string;
  /** Called before the rows are bound. */
  readonly use: (items: readonly unknown[], files: FileSet) => void;
}

export interface TableUse<P extends Port> {
  readonly space: Space;
  readonly prefix: string;
  readonly part?: FilePart;
  /** The port for a row, or none for a row that lives in memory. */
  readonly bind: (definition: Definition) => P | undefined;
  /** Called now, and again whenever the table has changed. `problems` have been reported by then. */
  readonly declared?: (declared: Declared<P>, owner: Owner) => void;
}

/** Declares a node's `dataNodes` and `file` in a space until it closes, and follows changes of the file. */
export function declareTable<P extends Port>(
  context: NodeContext,
  { dataNodes, file }: SettingsOf<typeof tableSettings>,
  use: TableUse<P>,
): void {
  const { space, prefix, part, bind } = use;
  const inline = flattenTable(dataNodes);
  const owner: Owner = { label: context.label, onVacancy: () => watch.start() };
  let unreserve: (() => void) | undefined;
  const watch = context.watchFiles((files) => {
    const fromFile = file
      ? files.load(resolveFile(file, [context.runtime.userDir]), ROW_COLUMNS, (document) =>
          flattenTable(document, part?.name),
        )
      : undefined;
    part?.use(fromFile?.part ?? [], files);
    const entries = [...inline.entries, ...(fromFile?.entries ?? [])];
    const rows = readDefinitions(entries, prefix);
    const { bound, problems: refused } = space.owners.declare(owner, rows.definitions, bind);
    const problems = [...files.problems, ...rows.problems, ...refused];
    unreserve?.();
    const unknown = file && !fromFile ? prefix : undefined;
    unreserve =
      problems.length > 0
        ? space.reserved.add({ label: context.label, paths: pathsOf(entries, prefix), prefix: unknown })
        : undefined;
    context.report('data nodes left out', problems);
    context.report(
      'not supported, and ignored',
      [...new Set([...inline.unsupported, ...(fromFile?.unsupported ?? [])])],
      'warn',
    );
    use.declared?.({ bound, problems }, owner);
  });
  context.onClose(() => {
    unreserve?.();
    space.owners.release(owner);
  });
  watch.start();
}
