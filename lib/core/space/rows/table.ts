import { Fault, messageOf, problemOf } from '../../common/errors';
import { isList, isRecord } from '../../common/objects';
import { listSome, quote } from '../../common/text';
import { deviceProperties, unsupportedParts } from '../../files/device-file';
import { Fields, toList } from '../../files/fields';
import { MAX_ROWS } from '../../files/limits';
import { originOf } from '../../files/origin';
import { fillPlaceholders, type Properties, propertyOf, readProperties } from '../../files/properties';
import { parseGuid, toText } from '../../values/scalars';
import { joinPath } from '../path';
import { type Definition, parseDefinition, type TypeParser } from './definition';
import { parseScaling, toRaw } from './range';
import { cellText, getCell, type Row, toRow, unknownKeys } from './row';

const MAX_GROUP_DEPTH = 32;

export interface TableEntry {
  readonly row: Row;
  readonly where: string;
  /** Why the row could not even be flattened. It is then kept as it came. */
  readonly problem?: string;
}

/** The rows of a table or device file, with groups turned into dotted names. */
export interface Table {
  readonly entries: readonly TableEntry[];
  readonly unsupported: readonly string[];
  /** The further list that was asked for, such as a device file's `Commands`. */
  readonly part?: readonly unknown[];
}

interface Scope {
  readonly path: string;
  readonly depth: number;
  readonly disabled: boolean;
  readonly constant: boolean;
  readonly properties: Properties;
  readonly entityTypes: readonly unknown[];
}

const LISTS = ['DataNodes', 'ConstantNodes', 'Groups'];

function isContainer(fields: Fields): boolean {
  return LISTS.some((key) => fields.raw(key) !== undefined);
}

/** A device file may name a type that its project keeps elsewhere. The entity is then generic. */
function findEntityType(reference: string, scope: Scope): unknown {
  const wanted = parseGuid(reference);
  return scope.entityTypes.find((candidate) => {
    const fields = new Fields(candidate);
    return wanted ? parseGuid(fields.text('Id') ?? '') === wanted : fields.text('Name') === reference;
  });
}

function flattenRow(fields: Fields, scope: Scope): Row {
  const row = toRow(fields);
  const own = readProperties(fields);
  for (const key of ['Name', 'Address', 'Unit', 'Value']) {
    const text = row[key];
    if (typeof text === 'string' && text.includes('$('))
      row[key] = fillPlaceholders(text, { ...scope.properties, ...own });
  }
  if (scope.path && row.Name !== undefined) row.Name = joinPath(scope.path, toText(row.Name));
  if (scope.disabled) row.Disabled = true;
  if (scope.constant) row.Constant = true;
  const reference = propertyOf(own, 'SelectedEntityType');
  const entityType = typeof reference === 'string' ? findEntityType(reference, scope) : undefined;
  if (entityType) row.EntityType ??= entityType;
  return row;
}

class Flattener {
  readonly entries: TableEntry[] = [];
  readonly unsupported = new Set<string>();

  items(items: readonly unknown[], scope: Scope, asGroups = false): void {
    for (const item of items) {
      if (this.entries.length >= MAX_ROWS) throw new Fault(`the table has more than ${MAX_ROWS} rows`, 'too many rows');
      const where = originOf(item)?.where ?? `row ${this.entries.length + 1}`;
      try {
        const fields = new Fields(item);
        if (asGroups || isContainer(fields)) this.group(fields, scope);
        else this.row(flattenRow(fields, scope), where);
      } catch (error) {
        if (this.entries.length >= MAX_ROWS) throw error;
        this.entries.push({ row: isRecord(item) ? item : { Name: item }, where, problem: messageOf(error) });
      }
    }
  }

  container(fields: Fields, outer: Scope): void {
    if (outer.depth > MAX_GROUP_DEPTH)
      throw new Fault(`groups nest deeper than ${MAX_GROUP_DEPTH} levels`, 'bad table');
    const scope: Scope = {
      ...outer,
      depth: outer.depth + 1,
      disabled: outer.disabled || (fields.boolean('Disabled') ?? false),
      properties: { ...outer.properties, ...readProperties(fields) },
      entityTypes: [...fields.list('EntityTypes'), ...outer.entityTypes],
    };
    this.items(fields.list('DataNodes'), scope);
    this.items(fields.list('ConstantNodes'), { ...scope, constant: true });
    this.items(fields.list('Groups'), scope, true);
    for (const part of unsupportedParts(fields)) this.unsupported.add(scope.path ? `${part} in ${scope.path}` : part);
  }

  private group(fields: Fields, scope: Scope): void {
    const name = fillPlaceholders(fields.text('Name') ?? '', scope.properties);
    this.container(fields, { ...scope, path: joinPath(scope.path, name) });
  }

  private row(row: Row, where: string): void {
    this.entries.push({ row, where });
    for (const key of unknownKeys(row)) this.unsupported.add(`the field ${quote(key)}`);
  }
}

/** Flattens a list of rows and groups, a single row, or a whole device file, whose list `partName` is passed on as it is. */
export function flattenTable(document: unknown, partName?: string): Table {
  const flattener = new Flattener();
  const top: Scope = { path: '', depth: 0, disabled: false, constant: false, properties: {}, entityTypes: [] };
  const device = isList(document) ? undefined : new Fields(document);
  const part = partName === undefined ? undefined : device?.get(partName, toList);
  if (!device) flattener.items(document as unknown[], top);
  else if (part ?? isContainer(device)) flattener.container(device, { ...top, properties: deviceProperties(device) });
  else if (device.raw('Name') !== undefined && device.raw('DriverId') === undefined) flattener.items([document], top);
  else throw new Fault(`${originOf(document)?.where ?? 'the table'}: found none of ${LISTS.join(', ')}`, 'bad table');
  const unsupported = [...flattener.unsupported, ...(originOf(document)?.skipped ?? [])];
  return { entries: flattener.entries, unsupported, ...(part && { part }) };
}

/**
 * A source's table in which no row has an address, but which has fields that we do not know, most likely calls its
 * addresses something else. Its rows must not become values in memory, which would look live and take writes.
 */
export function requireAddressColumn(table: Table): Table {
  const rows = table.entries.map(({ row }) => row);
  const unknown = [...new Set(rows.flatMap(unknownKeys))].map(quote);
  const needsNone = (row: Row): boolean => Boolean(row.Constant) || cellText(row, 'Expression').includes('${');
  if (unknown.length === 0 || rows.some((row) => row.Address !== undefined) || rows.every(needsNone)) return table;
  const where = table.entries[0]?.where ?? 'the table';
  const cause = `no row has an Address; if it is in ${listSome(unknown, ' or ', 5)}, rename that column to "Address"`;
  throw new Fault(`${where}: ${cause}`, 'no address column');
}

/** Rows that an import has made. */
export function tableOfRows(rows: readonly Row[], where: string): Table {
  return { entries: rows.map((row) => ({ row, where })), unsupported: [] };
}

/**
 * An imported row, with its scaling fitted to an amendment. A narrower Min or Max is meant to limit writes, and must not
 * change what the raw values mean. The engineer's own conversions take the place of the scaling.
 */
function withScalingFor(row: Row, amendment: Row): Row {
  if (row.RawMin === undefined || amendment.RawMin !== undefined || amendment.RawMax !== undefined) return row;
  const has = (cell: 'ReadConversion' | 'WriteConversion' | 'Write'): boolean => Boolean(getCell(amendment, cell));
  if (has('ReadConversion') && (has('WriteConversion') || !has('Write')))
    return Object.fromEntries(Object.entries(row).filter(([key]) => !/^(?:Raw)?M(?:in|ax)$/.test(key)));
  if (amendment.Min === undefined && amendment.Max === undefined) return row;
  const fitted = { ...row };
  // What is wrong with the numbers is reported when the row is checked.
  problemOf(() => {
    const scaling = parseScaling(new Fields(row));
    const wanted = parseScaling(new Fields({ ...row, ...amendment }));
    if (!scaling || !wanted) return;
    fitted.RawMin = toRaw(wanted.min, scaling);
    fitted.RawMax = toRaw(wanted.max, scaling);
  });
  return fitted;
}

/** A row with the fields of another on top of its own. */
export function amendRow(imported: Row, amendment: Row): Row {
  const row = withScalingFor(imported, amendment);
  const access = [row.Access, amendment.Access].filter(isRecord);
  return { ...row, ...amendment, ...(access.length > 1 && { Access: { ...access[0], ...access[1] } }) };
}

/**
 * The rows of a node and of its file. An export has no place for what the engineer adds, such as Write or a unit, so a
 * row of the node without an address amends the imported row of the same name.
 */
export function joinTables(own: readonly TableEntry[], fromFile: readonly TableEntry[]): TableEntry[] {
  const amendments = new Map(own.filter(({ row }) => row.Address === undefined).map((one) => [one.row.Name, one]));
  const used = new Set<TableEntry>();
  const amended = fromFile.map((entry) => {
    const amendment = entry.row.ImportedFrom === undefined ? undefined : amendments.get(entry.row.Name);
    if (!amendment) return entry;
    used.add(amendment);
    return { ...amendment, row: amendRow(entry.row, amendment.row) };
  });
  return [...own.filter((entry) => !used.has(entry)), ...amended];
}

export function isDisabled(row: Row): boolean {
  const disabled = (): boolean => new Fields({ Disabled: row.Disabled }).boolean('Disabled') ?? false;
  return row.Disabled !== undefined && !problemOf(disabled) && disabled();
}

/** The row's place, name and address. */
function labelOf({ row, where }: TableEntry): string {
  const about = [cellText(row, 'Name'), cellText(row, 'Address')].filter(Boolean).join(', ');
  return about ? `${where} (${about})` : where;
}

/** The definitions of a table's good rows, and one sentence for each bad one. */
export function readDefinitions(
  entries: readonly TableEntry[],
  prefix: string,
  typeNamed?: TypeParser,
): { definitions: Definition[]; problems: string[] } {
  const definitions: Definition[] = [];
  const problems: string[] = [];
  for (const entry of entries) {
    const label = labelOf(entry);
    const problem =
      entry.problem ??
      problemOf(() => {
        if (!new Fields(entry.row).boolean('Disabled'))
          definitions.push(parseDefinition(entry.row, prefix, label, typeNamed));
      });
    if (problem) problems.push(`${label}: ${problem}`);
  }
  return { definitions, problems };
}

/** The paths that a table's rows ask for, good or bad. */
export function pathsOf(entries: readonly TableEntry[], prefix: string): Set<string> {
  return new Set(
    entries.filter(({ row }) => !isDisabled(row)).map(({ row }) => joinPath(prefix, cellText(row, 'Name').trim())),
  );
}
