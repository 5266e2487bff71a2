import { printParseErrorCode, visit } from 'jsonc-parser';
import { quote } from '../common/text';
import { parseExact } from '../values/numbers';
import { countOf, MAX_JSON_CONTAINERS, MAX_JSON_VALUES } from './limits';
import { setOrigin } from './origin';

/** The scanner builds blanks and escaped text a character at a time, at some 30 bytes each. */
const MAX_PIECES = 1_000_000;
const ENDLESS_BLANKS = new RegExp(`(?<![ \\t])[ \\t]{${MAX_PIECES + 1}}`);

/** An object that is being read, and the member whose value comes next. */
interface OpenObject {
  readonly members: Map<string, unknown>;
  readonly line: number;
  key: string;
  keyLine: number;
}

function exactOrDigits(number: number, digits: string): number | string {
  const exact = /^-?\d+$/.test(digits) ? Number.isSafeInteger(number) : parseExact(digits)?.eq(number);
  return exact ? number : digits;
}

/** Builds the values as the text is read. A syntax tree would take ten times their memory. */
function build(text: string, name: string): unknown {
  const top: unknown[] = [];
  const open: (OpenObject | unknown[])[] = [];
  let values = 0;
  let containers = 0;
  const at = (line: number): string => `${name} line ${line + 1}`;
  const add = (value: unknown): void => {
    if (++values > MAX_JSON_VALUES) throw new Error(`${name}: more than ${MAX_JSON_VALUES} values`);
    const parent = open.at(-1) ?? top;
    if (Array.isArray(parent)) return void parent.push(value);
    const { members, key, keyLine } = parent;
    if (members.has(key) && JSON.stringify(members.get(key)) !== JSON.stringify(value))
      throw new Error(`${at(keyLine)}: ${quote(key)} is given twice, with different values`);
    members.set(key, value);
  };
  const begin = (container: OpenObject | unknown[]): void => {
    if (++containers > MAX_JSON_CONTAINERS)
      throw new Error(`${name}: more than ${MAX_JSON_CONTAINERS} objects and lists`);
    open.push(container);
  };
  visit(
    text,
    {
      onArrayBegin: () => begin([]),
      // A copy has no room to grow.
      onArrayEnd: () => add((open.pop() as unknown[]).slice()),
      onObjectBegin: (_offset, _length, line) => begin({ members: new Map(), line, key: '', keyLine: line }),
      onObjectProperty: (key, _offset, _length, keyLine) => void Object.assign(open.at(-1) ?? {}, { key, keyLine }),
      onObjectEnd: () => {
        const { members, line } = open.pop() as OpenObject;
        add(setOrigin(Object.fromEntries(members), { where: at(line) }));
      },
      onLiteralValue: (value: unknown, offset, length) =>
        add(
          typeof value === 'number' && length > 15 ? exactOrDigits(value, text.slice(offset, offset + length)) : value,
        ),
      onError: (code, _offset, _length, line, column) => {
        const cause = printParseErrorCode(code).replace(/\B[A-Z]/g, ' $&');
        throw new Error(`${at(line)}, column ${column + 1}: not valid JSON (${cause.toLowerCase()})`);
      },
    },
    { allowTrailingComma: true },
  );
  return top[0];
}

/** Parses JSON that may have comments and trailing commas. Objects remember their line; long numbers become text. */
export function parseJson(text: string, name: string): unknown {
  if (ENDLESS_BLANKS.test(text)) throw new Error(`${name}: more than ${MAX_PIECES} blanks in a row`);
  if (countOf(text, '\\') > MAX_PIECES) throw new Error(`${name}: more than ${MAX_PIECES} escapes (backslashes)`);
  try {
    return build(text, name);
  } catch (error) {
    // The stack has overflowed. Firefox has a name of its own for that.
    if (error instanceof RangeError || (error as Error).name === 'InternalError')
      throw new Error(`${name}: the JSON is nested too deeply`, { cause: error });
    throw error;
  }
}
