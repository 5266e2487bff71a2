import { Fault, within } from '../common/errors';
import { isList, isRecord } from '../common/objects';
import { foldName, quote } from '../common/text';
import { coerce } from '../values/coerce';
import { parseDataType, UNTYPED, type Value } from '../values/types';
import { Fields, toList } from './fields';

export type Properties = Readonly<Record<string, Value>>;

export const NO_PROPERTIES: Properties = {};

function entryOf(item: unknown): [string, Value][] {
  const fields = new Fields(item);
  const name = fields.text('Name');
  if (name === undefined) throw new Fault('a property has no Name', 'bad value');
  const value = fields.raw('Value');
  if (value === undefined) return [];
  try {
    return [[name, coerce(value, fields.get('DataType', (type) => parseDataType(String(type))) ?? UNTYPED)]];
  } catch {
    // Vendor files carry properties for other tools, in types that we do not know. Whoever uses one checks it.
    return [[name, within(name, () => coerce(value, UNTYPED))]];
  }
}

/** The `Properties` of an object: a list of `{Name, Value, DataType}`, or simply an object of names and values. */
export function readProperties(fields: Fields): Properties {
  const parse = (value: unknown): Properties => {
    const items = toList(value);
    const named = isList(value) || (typeof value === 'string' && value.trimStart().startsWith('['));
    if (!named) return coerce(isRecord(items[0]) ? items[0] : {}, UNTYPED) as Properties;
    return Object.fromEntries(items.flatMap(entryOf));
  };
  return fields.get('Properties', parse) ?? NO_PROPERTIES;
}

export function propertyOf(properties: Properties, name: string): Value | undefined {
  const folded = foldName(name);
  return Object.entries(properties).findLast(([key]) => foldName(key) === folded)?.[1];
}

const PLACEHOLDER = /\$\(([^()]+)\)/g;

/** Replaces each `$(Name)` that `properties` has a value for. */
export function fillPlaceholders(text: string, properties: Properties): string {
  return text.replace(PLACEHOLDER, (placeholder, name: string) => {
    const value = propertyOf(properties, name);
    return value === undefined || typeof value === 'object' ? placeholder : String(value);
  });
}

export function refusePlaceholders(text: string): string {
  const [placeholder] = text.match(PLACEHOLDER) ?? [];
  if (placeholder) throw new Fault(`no property gives a value for the placeholder ${quote(placeholder)}`, 'bad value');
  return text;
}
