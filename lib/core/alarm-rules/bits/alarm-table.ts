// The table of a bit alarms node: each row is one bit of one data node.
import { Fault, problemOf } from '../../common/errors';
import { getOrAdd, isList } from '../../common/objects';
import { Fields } from '../../files/fields';
import { originOf } from '../../files/origin';
import type { Columns } from '../../files/sheet';
import { parsePath } from '../../space/path';
import { toText } from '../../values/scalars';
import { type Message, MESSAGE_COLUMNS, parseMessage } from './messages';

export const MAX_BITS = 65_536 * 8;

export const ALARM_COLUMNS: Columns = {
  required: 'Path',
  known: { Path: ['Tag', 'Variable', 'Data Node'], ...MESSAGE_COLUMNS.known },
};

/** The messages of one data node. */
export interface AlarmWord {
  readonly path: string;
  /** Where the data node is if it is not at `path`. */
  otherPath?: string;
  /** Whether a row names no bit, which only a Boolean allows. */
  needsBoolean?: boolean;
  readonly messages: Map<number, Message>;
}

export interface AlarmTable {
  readonly words: readonly AlarmWord[];
  readonly problems: readonly string[];
}

/** The rows of a table, of a list, or of `{"Alarms": […]}`. */
export function alarmRowsOf(document: unknown): readonly unknown[] {
  if (isList(document)) return document;
  const top = new Fields(document);
  if (top.raw('Alarms') === undefined)
    throw new Fault(`${originOf(document)?.where ?? 'the table'}: found no Alarms`, 'bad file');
  return top.list('Alarms');
}

export function parseAlarmRow(
  item: unknown,
  language: string,
  report: (problem: string) => void,
): { path: string; otherPath?: string; bitless: boolean; message: Message } {
  const written = new Fields(item);
  // A Boolean has only one bit, which need not be named.
  const fields = written.text('Bit')
    ? written
    : new Fields({ ...withoutKey(written.source, 'bit'), Bit: 0 }, written.decimalMark);
  const [path, otherPath] = ['Path', 'OtherPath'].map((key) => fields.get(key, (text) => parsePath(toText(text))));
  if (path === undefined) throw new Fault('the row has no Path', 'bad row');
  if (fields !== written && written.raw('Id') !== undefined)
    throw new Fault('the row has an Id, but no Bit; give the number of the bit under Bit', 'bad row');
  fields.raw('ImportedFrom');
  const name = fields.text('Name');
  const message = parseMessage(fields, 'Bit', language, report);
  if (message.id >= MAX_BITS) throw new Fault(`Bit: there are at most ${MAX_BITS} bits, counted from 0`, 'bad row');
  return { path, otherPath, bitless: fields !== written, message: { ...message, oemId: message.oemId ?? name } };
}

function withoutKey(source: Readonly<Record<string, unknown>>, unwanted: string): Record<string, unknown> {
  return Object.fromEntries(Object.entries(source).filter(([key]) => key.toLowerCase() !== unwanted));
}

/** The good rows by data node, and one sentence for each bad one. */
export function readAlarmTable(rows: readonly unknown[], language: string): AlarmTable {
  const words = new Map<string, AlarmWord>();
  const problems: string[] = [];
  for (const [index, item] of rows.entries()) {
    const report = (problem: string): void =>
      void problems.push(`${originOf(item)?.where ?? `row ${index + 1}`}: ${problem}`);
    const problem = problemOf(() => {
      const { path, otherPath, bitless, message } = parseAlarmRow(item, language, report);
      const word = getOrAdd(words, path, (): AlarmWord => ({ path, messages: new Map() }));
      if (word.messages.has(message.id)) {
        const cause = bitless
          ? `the row has no Bit, and ${path} has several alarms`
          : `bit ${message.id} of ${path} already has an alarm`;
        throw new Fault(cause, 'bad row');
      }
      word.needsBoolean ||= bitless;
      word.messages.set(message.id, message);
      word.otherPath ??= otherPath;
    });
    if (problem) report(problem);
  }
  return { words: [...words.values()], problems };
}
