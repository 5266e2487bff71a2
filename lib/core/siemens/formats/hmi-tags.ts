// The tags of an operator panel: TIA's workbook, and WinCC flexible's list.
import { messageOf } from '../../common/errors';
import { splitLine } from '../../files/csv';
import { type Content, findRows } from '../../files/document';
import { originOf } from '../../files/origin';
import type { Columns } from '../../files/sheet';
import { getCell } from '../../space/rows/row';
import { amendRow } from '../../space/rows/table';
import type { ExportContent, Tag } from '../model';
import {
  cell,
  conversionFields,
  isOn,
  linearFields,
  linearScaling,
  OWN_COLUMNS,
  ownFields,
  type ScalingCells,
  textColumns,
} from './cells';

const INTERNAL = 'it is a tag inside the HMI, which no PLC has';

const SCALING = ['Start value PLC', 'End value PLC', 'Start value HMI', 'End value HMI'];
const HEADINGS = ['Name', 'Path', 'Connection', 'PLC tag', 'DataType', 'Length', 'Coding', 'Access Method', 'Address'];

const SHEET: Columns = {
  required: 'Name',
  typical: ['Connection', 'PLC tag'],
  known: {
    ...Object.fromEntries([...HEADINGS, 'Indirect addressing', 'Linear scaling', ...SCALING].map((name) => [name, []])),
    ...OWN_COLUMNS,
  },
};

/** The tag with its further fields, or with the cause why they cannot be made. */
function completed(tag: Tag, scaling: Omit<ScalingCells, 'whole'> | undefined, own?: () => Tag['fields']): Tag {
  if (!tag.connection) return { ...tag, unusable: INTERNAL };
  try {
    const fields = own?.();
    if (!scaling) return fields ? { ...tag, fields } : tag;
    // A conversion of the engineer's replaces one direction of the scaling, and leaves the other.
    const converts = fields && (getCell(fields, 'ReadConversion') ?? getCell(fields, 'WriteConversion'));
    const scaled = converts
      ? conversionFields(linearScaling({ ...scaling, whole: !/real/i.test(tag.type ?? '') }))
      : linearFields(scaling);
    return { ...tag, fields: amendRow(scaled, fields ?? {}) };
  } catch (error) {
    return { ...tag, unusable: `its scaling or another of its columns is wrong: ${messageOf(error)}` };
  }
}

export function readHmiTagSheet(content: Content): ExportContent | undefined {
  const rows = findRows(content, SHEET);
  if (!rows) return undefined;
  const comment = textColumns(rows, /^Comment(?: ?\[(.+)\])?$/i);
  const tags = rows.map((row): Tag => {
    const [name = '', table, connection, symbol, written, length, coding, method, address] = HEADINGS.map((heading) =>
      cell(row, heading),
    );
    // The length of a string counts its characters.
    const type = length && /^w?string$/i.test(written ?? '') ? `${written ?? ''}[${length}]` : written;
    const absolute = address !== undefined && !/^symbolic/i.test(method ?? '');
    const list = table ? `HMI tags: ${table}` : 'HMI tags';
    const tag: Tag = { name, list, connection, symbol, type, comment: comment(row), ...(absolute && { address }) };
    if (isOn(row['Indirect addressing']) || /\[\D/.test(address ?? ''))
      return { ...tag, unusable: 'it is multiplexed: another tag decides what it reads' };
    if (/bcd/i.test(coding ?? '') && !/time|counter|date/i.test(type ?? ''))
      return { ...tag, unusable: 'it is coded as BCD' };
    const [rawLow, rawHigh, low, high] = SCALING.map((heading) => cell(row, heading));
    const scaling = { raw: [rawLow, rawHigh], scaled: [low, high], decimalMark: originOf(row)?.decimalMark } as const;
    return completed(tag, isOn(row['Linear scaling']) ? scaling : undefined, () => ownFields(row));
  });
  return { format: 'TIA HMI tags', tags, hmi: true };
}

/** WinCC flexible's Char is a signed byte, and its StringChar an array of characters. */
function flexibleType(written: string, length = '', count = ''): string {
  if (/^stringchar$/i.test(written)) return `Array[1..${length}] of Char`;
  const element = /^string$/i.test(written) ? `String[${length}]` : written.replace(/^char$/i, 'SInt');
  return Number(count) > 1 ? `Array[1..${count}] of ${element}` : element;
}

export function readFlexibleTags({ text }: Content): ExportContent | undefined {
  if (!/^"?# ?(?:WinCC flexible|Column A: tag name)/im.test(text.slice(0, 2000))) return undefined;
  const lines = text.split('\n').filter((line) => /[^\s,;"]/.test(line) && !/^"?#/.test(line));
  const delimiter = ['\t', ';'].find((one) => lines[0]?.includes(one)) ?? ',';
  const tags = lines.map((line) => {
    const parts = delimiter === '\t' && !line.startsWith('"') ? line.split('\t') : splitLine(line, delimiter)?.cells;
    const cells = (parts ?? []).map((part) => part.trim());
    const [name = '', connection, place = '', type = '', length, count] = cells;
    const [scaled, rawHigh, rawLow, high, low, , , remark = ''] = cells.slice(12);
    const tag: Tag = {
      name: name.replace(/^.*\\/, ''),
      list: 'WinCC flexible tags',
      connection,
      address: place.replace(/^(DB *\d+) +(?=DB)/i, '$1.').replaceAll(' ', '') || undefined,
      type: flexibleType(type, length, count),
      comment: { '': remark },
    };
    // The range of a whole number has no fraction, so 60,000 is sixty thousand there.
    const raw = (text = ''): string => (/real/i.test(type) ? text : text.replace(/[.,](?=\d{3}(?:$|[.,]))/g, ''));
    return completed(
      tag,
      isOn(scaled) ? { raw: [raw(rawLow), raw(rawHigh)], scaled: [low, high], decimalMark: 'unknown' } : undefined,
    );
  });
  return { format: 'WinCC flexible tags', tags, hmi: true };
}
