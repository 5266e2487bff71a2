import path from 'node:path';
import { messageOf } from '../common/errors';
import type { CodePage } from '../files/code-page';
import { documentOf } from '../files/document';
import type { Columns } from '../files/sheet';
import type { FileSet } from '../files/user-files';
import type { Findings } from './findings';
import type { ExportFile, ImportChoices } from './model';
import { type Neighbours, Project } from './project';
import { readExport } from './read-export';

const EXPORT_NAME = /^(?!~\$).*\.(?:xlsx|db|udt|awl|scl|xml|csv|sdf|asc|seq|txt)$/i;
const MAX_NEIGHBOUR_BYTES = 64 * 2 ** 20;

export interface ImportSettings extends ImportChoices {
  readonly codePage?: CodePage;
}

function neighboursOf(file: string, files: FileSet, codePage: CodePage | undefined): Neighbours {
  const found: ExportFile[] = [];
  const problems: string[] = [];
  let bytes = 0;
  try {
    for (const other of files.listBeside(file).filter((name) => EXPORT_NAME.test(path.basename(name)))) {
      try {
        const { content, size } = files.peek(other, codePage);
        const read = readExport(content);
        if (read) found.push(read);
        bytes += size;
      } catch (error) {
        problems.push(messageOf(error));
      }
      if (bytes > MAX_NEIGHBOUR_BYTES)
        throw new Error(
          `the folder holds more than ${MAX_NEIGHBOUR_BYTES / 2 ** 20} MB; put the exports into a folder of their own`,
        );
    }
  } catch (error) {
    problems.unshift(messageOf(error));
  }
  return { files: found, problems };
}

export interface FileUse<T> {
  readonly columns: Columns;
  /** For a file in one of our own formats. */
  readonly fromDocument: (document: unknown) => T;
  /** For an export of an engineering tool. Without it, every file is taken for one of our own. */
  readonly fromProject?: (project: Project) => T;
}

/** Loads a node's `file`, and what it needs of the files beside it. */
export function loadFile<T extends object>(
  file: string,
  files: FileSet,
  settings: ImportSettings,
  { columns, fromDocument, fromProject }: FileUse<T>,
): (T & { findings?: Findings }) | undefined {
  return files.loadContent(file, settings.codePage, (content) => {
    const exported = fromProject && readExport(content);
    if (!exported) return fromDocument(documentOf(content, columns));
    const project = new Project([exported], settings, () => neighboursOf(file, files, settings.codePage));
    return { ...fromProject(project), findings: project.findings };
  });
}
