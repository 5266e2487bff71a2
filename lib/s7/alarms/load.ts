import path from 'node:path';
import { listSome } from '../../common/text';
import type { Columns } from '../../files/csv';
import { type FileSet, resolveFile } from '../../files/user-files';
import { BitField } from './bit-field';
import { MESSAGE_COLUMNS, readMapping, readMappingFile } from './messages';
import { type AlarmTask, readTasks, TASK_SETTINGS, type TaskList } from './task';

const TASK_COLUMNS: Columns = {
  required: 'StartAddress',
  known: Object.fromEntries(['Name', ...TASK_SETTINGS].map((name) => [name, []])),
};

export interface AlarmSetup {
  readonly fields: readonly BitField[];
  /** Whether every task that was asked for is among `fields`. */
  readonly complete: boolean;
  readonly problems: readonly string[];
  readonly unsupported: readonly string[];
  readonly retention?: number;
}

export interface AlarmSettings {
  readonly tasks: readonly unknown[];
  readonly file: string;
  readonly userDir: string;
}

function loadField(task: AlarmTask, folders: readonly string[], files: FileSet, problems: string[]): BitField {
  const file = task.mappingFile && !task.acknowledges ? resolveFile(task.mappingFile, folders) : undefined;
  const mappings = [file ? files.load(file, MESSAGE_COLUMNS, readMappingFile) : undefined, readMapping(task.messages)];
  problems.push(
    ...(mappings[0]?.problems ?? []),
    ...(mappings[1]?.problems ?? []).map((problem) => `task ${task.name}, ${problem}`),
  );
  const messages = new Map(mappings.flatMap((mapping) => [...(mapping?.messages ?? [])]));
  return new BitField(task, messages, file !== undefined && !mappings[0]);
}

/** The ids that a task maps but never reads. One file may serve tasks of several sizes, so this is no error. */
export function unreachableIds({ task, messages }: BitField): string | undefined {
  const ids = [...messages.keys()].filter((id) => id >= task.count);
  return ids.length > 0 ? listSome(ids.map(String), ', ', 5) : undefined;
}

/** Reads the tasks of a node and of its device file, and their mapping files. */
export function loadAlarmSetup({ tasks, file, userDir }: AlarmSettings, files: FileSet): AlarmSetup {
  const deviceFile = file ? resolveFile(file, [userDir]) : undefined;
  const fromFile = deviceFile ? files.load(deviceFile, TASK_COLUMNS, readTasks) : undefined;
  const lists: [TaskList, string[]][] = [[readTasks(tasks), [userDir]]];
  if (deviceFile && fromFile) lists.push([fromFile, [path.dirname(deviceFile), userDir]]);

  const problems = lists.flatMap(([list]) => list.problems);
  const complete = problems.length === 0 && (!deviceFile || fromFile !== undefined);
  const fields = lists.flatMap(([list, folders]) =>
    list.tasks.map((task) => loadField(task, folders, files, problems)),
  );
  const unsupported = lists.flatMap(([list]) => list.unsupported);
  for (const field of fields) {
    const ids = field.task.count > 0 && unreachableIds(field);
    if (ids) unsupported.push(`messages beyond the MessageCount of task ${field.task.name} (Id ${ids})`);
  }
  return {
    fields,
    complete,
    retention: fromFile?.retention,
    problems: [...new Set([...files.problems, ...problems])],
    unsupported: [...new Set(unsupported)],
  };
}
