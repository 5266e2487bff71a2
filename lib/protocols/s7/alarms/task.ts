import { Fault, problemOf, within } from '../../../core/common/errors';
import { isList } from '../../../core/common/objects';
import { foldName, plural, quote } from '../../../core/common/text';
import { deviceProperties, unsupportedParts } from '../../../core/files/device-file';
import { Fields } from '../../../core/files/fields';
import { parseHistoryMode } from '../../../core/files/history-mode';
import { originOf } from '../../../core/files/origin';
import { fillPlaceholders, type Properties, readProperties, refusePlaceholders } from '../../../core/files/properties';
import type { Columns } from '../../../core/files/sheet';
import { toText } from '../../../core/values/scalars';
import { byteLength, parseAddress } from '../address';
import { type ByteRange, isNumbered } from '../memory';

export const MESSAGE_FORMATS = ['BitMessage', 'Channel32Message'] as const;
export type MessageFormat = (typeof MESSAGE_FORMATS)[number];

/** Within what bits are counted: from each byte, or from the low end of each big-endian word, double word or long word. */
export const BIT_ORDERS = ['Byte', 'Word', 'DWord', 'LWord'] as const;
export type BitOrder = (typeof BIT_ORDERS)[number];

const MAX_TASK_BYTES = 65_536;

/** The properties of a task that steer it. Any other but `Message:…` is not supported. */
export const TASK_SETTINGS = [
  'StartAddress',
  'MessageFormat',
  'MessageCount',
  'MessageMappingFile',
  'BitOrder',
  'Acknowledges',
  'OnlyMapped',
] as const;

export const TASK_COLUMNS: Columns = {
  required: 'StartAddress',
  known: Object.fromEntries(['Name', ...TASK_SETTINGS].map((name) => [name, []])),
};

export interface AlarmTask {
  readonly name: string;
  readonly format: MessageFormat;
  readonly count: number;
  readonly order: BitOrder;
  readonly orderStated: boolean;
  /** Whether a set bit without a message is ignored. */
  readonly onlyMapped: boolean;
  /** The bytes to read. */
  readonly span: ByteRange;
  readonly mappingFile?: string;
  /** Messages given in the task itself. They win over the file's. */
  readonly messages: readonly unknown[];
  /** The `Message:` properties, without that prefix. */
  readonly properties: Properties;
  /** The name of the task whose alarms this one's bits acknowledge. */
  readonly acknowledges?: string;
}

export interface TaskList {
  readonly tasks: AlarmTask[];
  readonly problems: string[];
  readonly unsupported: string[];
  /** The hours for which the pool's events are to be kept, if the file says. */
  readonly retention?: number;
}

export function bytesPerGroup(order: BitOrder): number {
  return 2 ** BIT_ORDERS.indexOf(order);
}

export function bitsPerMessage(format: MessageFormat): number {
  return format === 'BitMessage' ? 1 : 32;
}

export function bytesNeeded(format: MessageFormat, count: number, order: BitOrder = 'Byte'): number {
  const group = bytesPerGroup(order);
  return Math.ceil((count * bitsPerMessage(format)) / 8 / group) * group;
}

/** A task's settings, from its `Properties` or written straight into it, with placeholders filled. */
export function settingsOf(task: Fields, device: Properties = {}): Properties {
  const direct = TASK_SETTINGS.flatMap((name) => task.get(name, (value) => [[name, toText(value)] as const]) ?? []);
  const own = { ...Object.fromEntries(direct), ...readProperties(task) };
  const all = { ...device, ...own };
  return Object.fromEntries(
    Object.entries(own).map(([name, value]) => [
      name,
      typeof value === 'string' ? fillPlaceholders(value, all) : value,
    ]),
  );
}

export function parseTask(source: unknown, device: Properties = {}, unsupported: string[] = []): AlarmTask {
  const task = new Fields(source);
  const all = Object.entries(settingsOf(task, device));
  const isLabel = (name: string): boolean => /^message\s*:/i.test(name);
  const settings = new Fields(Object.fromEntries(all.filter(([name]) => !isLabel(name))));

  const start = settings.text('StartAddress');
  if (start === undefined) throw new Fault('the task has no StartAddress', 'bad task');
  const address = within('StartAddress', () => parseAddress(refusePlaceholders(start)));
  if (address.bit !== 0 || isNumbered(address.area))
    throw new Fault(`StartAddress: ${quote(start)} is not the start of a byte`, 'bad task');
  const format = settings.choice('MessageFormat', MESSAGE_FORMATS) ?? 'BitMessage';
  const statedOrder = settings.choice('BitOrder', BIT_ORDERS);
  const order = statedOrder ?? 'Byte';

  const room = address.count === undefined ? undefined : byteLength(address);
  const roomInBits = address.type === 'BOOL' ? address.count : room && room * 8;
  const count =
    settings.number('MessageCount', { min: 0, max: (MAX_TASK_BYTES * 8) / bitsPerMessage(format), whole: true }) ??
    (roomInBits && Math.floor(roomInBits / bitsPerMessage(format)));
  if (count === undefined)
    throw new Fault('the task needs a MessageCount, or a length in its StartAddress', 'bad task');
  const length = bytesNeeded(format, count, order);
  if (room !== undefined && room < length) {
    const need = `${plural(count, 'message')} of the format ${format} need ${plural(length, 'byte')}`;
    throw new Fault(`${need}, but ${quote(start)} has only ${room}; make it [${length}]`, 'bad task');
  }

  const parsed: AlarmTask = {
    name: fillPlaceholders(task.text('Name') ?? start, device),
    format,
    count,
    order,
    orderStated: statedOrder !== undefined,
    onlyMapped: settings.boolean('OnlyMapped') ?? false,
    span: { area: address.area, db: address.db, offset: address.offset, length },
    mappingFile: settings.text('MessageMappingFile'),
    messages: task.list('Messages'),
    properties: Object.fromEntries(
      all.filter(([name]) => isLabel(name)).map(([name, value]) => [name.replace(/^.*?:\s*/, ''), value]),
    ),
    acknowledges: settings.text('Acknowledges'),
  };
  task.raw('Address');
  task.raw('ImportedFrom');
  unsupported.push(...unsupportedParts(task), ...settings.unread().map(([name]) => `the task property ${quote(name)}`));
  return parsed;
}

/** The tasks in a device file, in an `AlarmEventPool`, or in a bare list. */
export function findTasks(document: unknown): {
  items: readonly unknown[];
  device: Properties;
  unsupported: string[];
  retention?: number;
} {
  if (isList(document)) return { items: document, device: {}, unsupported: [] };
  const top = new Fields(document);
  const pool = top.raw('AlarmEventPool') === undefined ? top : top.object('AlarmEventPool');
  const items = pool.list('Tasks');
  if (items.length === 0)
    throw new Fault(`${originOf(document)?.where ?? 'the file'}: found no AlarmEventPool with Tasks`, 'bad file');
  const off = top.boolean('Disabled') ?? pool.boolean('Disabled');
  const retention = pool.get('HistoryMode', parseHistoryMode)?.retention;
  const unsupported = [...new Set([top, pool].flatMap(unsupportedParts))];
  return { items: off ? [] : items, device: deviceProperties(top), unsupported, retention };
}

/** The good tasks of a document, and one sentence for each bad one. */
export function readTasks(document: unknown): TaskList {
  const { items, device, unsupported, retention } = findTasks(document);
  const list: TaskList = { tasks: [], problems: [], unsupported, retention };
  for (const [index, item] of items.entries()) {
    let label = originOf(item)?.where ?? `task ${index + 1}`;
    const problem = problemOf(() => {
      const fields = new Fields(item);
      const name = fields.text('Name');
      if (name) label += ` (${name})`;
      if (!fields.boolean('Disabled')) list.tasks.push(parseTask(item, device, unsupported));
    });
    if (problem) list.problems.push(`${label}: ${problem}`);
  }
  return list;
}

/** The task whose alarms `task` acknowledges. */
export function acknowledgedBy(task: AlarmTask, tasks: readonly AlarmTask[]): AlarmTask {
  const name = foldName(task.acknowledges ?? '');
  const target = tasks.find((other) => other.acknowledges === undefined && foldName(other.name) === name);
  if (!target)
    throw new Fault(`Acknowledges: there is no task ${quote(task.acknowledges)} that raises alarms`, 'bad task');
  if (target.format !== task.format)
    throw new Fault(`Acknowledges: ${quote(target.name)} has a different MessageFormat than this task`, 'bad task');
  return target;
}
