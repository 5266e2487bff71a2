import { type Node, type ParseError, parseTree, printParseErrorCode } from 'jsonc-parser';
import { quote } from '../common/text';
import { parseExact } from '../values/numbers';
import { lineCounter, setOrigin } from './origin';

function parseOrExplain(text: string, name: string, errors: ParseError[]): Node | undefined {
  try {
    return parseTree(text, errors, { allowTrailingComma: true });
  } catch (error) {
    throw new Error(`${name}: the JSON is nested too deeply`, { cause: error });
  }
}

/** Parses JSON that may have comments and trailing commas. Objects remember their line; long numbers become text. */
export function parseJson(text: string, name: string): unknown {
  const errors: ParseError[] = [];
  const tree = parseOrExplain(text, name, errors);
  const lineAt = lineCounter(text);
  const [first] = errors;
  if (first || !tree) {
    const offset = first?.offset ?? 0;
    const cause = first
      ? printParseErrorCode(first.error)
          .replace(/\B[A-Z]/g, ' $&')
          .toLowerCase()
      : 'no value';
    const column = offset - text.lastIndexOf('\n', offset - 1);
    throw new Error(`${name} line ${lineAt(offset)}, column ${column}: not valid JSON (${cause})`);
  }

  const build = (node: Node): unknown => {
    const children = node.children ?? [];
    if (node.type === 'array') return children.map(build);
    if (node.type === 'number' && node.length > 15) {
      const digits = text.slice(node.offset, node.offset + node.length);
      const number = node.value as number;
      const exact = /^-?\d+$/.test(digits) ? Number.isSafeInteger(number) : parseExact(digits)?.eq(number);
      return exact ? number : digits;
    }
    if (node.type !== 'object') return node.value;
    const where = `${name} line ${lineAt(node.offset)}`;
    const members = new Map<string, unknown>();
    for (const property of children) {
      const [keyNode, valueNode] = property.children as [Node, Node];
      const key = keyNode.value as string;
      const value = build(valueNode);
      if (members.has(key) && JSON.stringify(members.get(key)) !== JSON.stringify(value)) {
        throw new Error(`${name} line ${lineAt(property.offset)}: ${quote(key)} is given twice, with different values`);
      }
      members.set(key, value);
    }
    return setOrigin(Object.fromEntries(members), { where });
  };
  return build(tree);
}
