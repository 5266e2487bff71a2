import { Fault } from '../../core/common/errors';
import { quote } from '../../core/common/text';

/** A part of a URL's path, without the slashes around it. */
export function parseUrlPart(text: string): string {
  const segments = text.split('/').filter(Boolean);
  if (segments.every((segment) => /^[\w.~-]+$/.test(segment) && !/^\.+$/.test(segment))) return segments.join('/');
  throw new Fault(`${quote(text)} cannot be part of a URL; use A to Z, digits, "-", "_", "." and "/"`, 'bad URL');
}

export function parseKeyName(text: string): string {
  if (/^[\w.~-]+$/.test(text)) return text;
  throw new Fault('give only the name, such as X-API-Key or token; enter the key itself in the user node', 'bad name');
}

export function parseHookName(text: string): string {
  const name = parseUrlPart(text);
  if (!name) throw new Fault('the hook needs a name', 'bad URL');
  return name;
}
