import { Fault } from '../../core/common/errors';
import { isRecord } from '../../core/common/objects';
import { quote } from '../../core/common/text';
import { parseJson } from '../../core/files/json';
import { MAX_SCRIPT_LENGTH } from './compile';

export type Variables = ReadonlyMap<string, string>;

export function parseVariables(source: string): Variables {
  const document = parseJson(source, 'variables');
  if (!isRecord(document))
    throw new Fault('variables must be a JSON object, such as {"name": "text"}', 'bad variables');
  return new Map(
    Object.entries(document).map(([name, value]) => [name, typeof value === 'string' ? value : JSON.stringify(value)]),
  );
}

/** Replaces each `$[name]` by the author's text for it, from the first of `scopes` that has one. */
export function expandVariables(source: string, scopes: readonly Variables[]): string {
  let length = source.length;
  return source.replace(/\$\[([^[\]\n]+)\]/g, (_, written: string) => {
    const name = written.trim();
    const text = scopes.find((scope) => scope.has(name))?.get(name);
    if (text === undefined && name === 'path')
      throw new Fault('no path is given: fill in osp-path', 'unknown variable');
    if (text === undefined) throw new Fault(`osp-variable has no ${quote(name)}`, 'unknown variable');
    if ((length += text.length) > MAX_SCRIPT_LENGTH)
      throw new Fault(
        `with its variables, the script is longer than ${MAX_SCRIPT_LENGTH} characters`,
        'script too long',
      );
    return text;
  });
}
