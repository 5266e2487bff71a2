// The values that an alarm text shows, written as WinCC does: `Level is <field ref="0" /> m`.
import { Fault } from '../../common/errors';
import { Fields } from '../../files/fields';
import type { Sample } from '../../space/data-nodes/data-node';
import { displayValue } from '../../space/data-nodes/message';
import { isBad } from '../../space/data-nodes/state';

/** For each reference, the data node's path below the prefix, and how a whole number is shown. */
export type TextFields = ReadonlyMap<string, { readonly path: string; readonly format?: string }>;

/** Finds a data node by its path below the prefix. */
export type ValueFinder = (path: string) => Sample | undefined;

const REFERENCE = /<field ref ?= ?"?(\d+)"? ?\/>/g;
const UNKNOWN = '?';

export function parseTextFields(value: unknown): TextFields {
  const entries = Object.entries(new Fields(value).source).map(([reference, written]) => {
    const field = new Fields(typeof written === 'string' ? { Path: written } : written);
    const path = field.text('Path');
    if (path === undefined) throw new Fault(`text field ${reference} has no Path`, 'bad message');
    return [reference, { path, format: field.text('Format') }] as const;
  });
  return new Map(entries);
}

export function formatTextFields(fields: TextFields): object {
  return Object.fromEntries(
    [...fields].map(([reference, { path, format }]) => [reference, { Path: path, Format: format }]),
  );
}

/** A value that is missing or bad shows as a question mark. */
export function fillText(text: string, fields: TextFields, find: ValueFinder): string {
  return text.replace(REFERENCE, (_, reference: string) => {
    const field = fields.get(reference);
    const sample = field && find(field.path);
    if (!field || sample?.value === undefined || isBad(sample.state)) return UNKNOWN;
    const { value } = sample;
    const radix = /^hex/i.test(field.format ?? '') ? 16 : /^bin/i.test(field.format ?? '') ? 2 : 10;
    const whole = typeof value === 'number' && Number.isInteger(value) && value >= 0;
    return whole ? value.toString(radix).toUpperCase() : displayValue(value, 200);
  });
}
