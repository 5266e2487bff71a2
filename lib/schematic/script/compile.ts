// Turns the `${path}` placeholders of a script into look-ups, so that a value is never pasted into code.
import { parse, type Token, tokTypes } from 'acorn';
import { Fault, messageOf } from '../../core/common/errors';

export const MAX_SCRIPT_LENGTH = 100_000;

/** An HMI tag for an array's element has its index in braces. */
const PLACEHOLDER = /\$\{((?:[^{}$'"`\\\n]|\{\d+(?:,\d+)*\})+)\}/g;
const MARK = /__placeholder(\d+)__/g;
/** What plain text such as `${a.b} °C` lacks, and a script with a typing error has. */
const LOOKS_LIKE_CODE = /[;(){}'"`?]|[=!]=|^\s*(?:let|const|var|return|typeof)\s/m;
/** A word that means nothing in a script without declarations. */
const WORD = /(?<![\p{L}\p{N}_.])(?!(?:true|false|null|undefined|NaN|Infinity|Math|Number)\b)\p{L}/u;

export interface Compiled {
  readonly code: string;
  /** The paths whose values it takes, in this order. */
  readonly paths: readonly string[];
}

/** Text, with the index of a value wherever one goes. */
export type Template = readonly (string | number)[];

interface Parsed extends Token {
  readonly value?: unknown;
}

function indexIn(paths: string[], path: string): number {
  const known = paths.indexOf(path.trim());
  return known < 0 ? paths.push(path.trim()) - 1 : known;
}

/** Splits plain text at its placeholders, and adds their paths to `paths`. */
export function templateOf(text: string, paths: string[]): Template {
  return text.split(PLACEHOLDER).map((part, index) => (index % 2 ? indexIn(paths, part) : part));
}

function tokensOf(source: string, allowReturnOutsideFunction: boolean): Parsed[] {
  const tokens: Parsed[] = [];
  parse(source, { ecmaVersion: 'latest', onToken: tokens, allowReturnOutsideFunction });
  return tokens;
}

/** Rewrites one script. Its placeholders are first replaced by names, which are valid wherever they may stand. */
class Rewriter {
  private readonly placeholders: string[] = [];
  private readonly marked: string;
  private tokens: Parsed[] = [];

  constructor(
    source: string,
    private readonly paths: string[],
  ) {
    this.marked = source.replace(
      PLACEHOLDER,
      (_, path: string) => `__placeholder${this.placeholders.push(path) - 1}__`,
    );
  }

  rewrite(): string {
    let returns = false;
    try {
      this.tokens = tokensOf(this.marked, false);
    } catch (error) {
      returns = messageOf(error).startsWith("'return' outside");
      if (!returns) throw error;
      this.tokens = tokensOf(this.marked, true);
    }
    let code = '';
    let end = 0;
    for (const [index, token] of this.tokens.entries()) {
      const text = this.marked.slice(token.start, token.end);
      if (!text.match(MARK)) continue;
      code += this.marked.slice(end, token.start) + this.replacementOf(token, text, index);
      end = token.end;
    }
    code += this.marked.slice(end);
    return returns ? `(() => {${code}\n})()` : code;
  }

  private restore(text: string): string {
    return text.replace(MARK, (_, index: string) => `\${${this.placeholders[Number(index)] ?? ''}}`);
  }

  private textAt(index: number): string {
    const token = this.tokens[index];
    return token ? this.marked.slice(token.start, token.end) : '';
  }

  private replacementOf({ type, value }: Parsed, text: string, index: number): string {
    if (type === tokTypes.string) return this.fromString(this.restore(String(value)), index);
    if (type === tokTypes.template) return text.replace(MARK, (mark) => this.inTemplate(this.restore(mark)));
    if (type === tokTypes.name && text.replace(/^__placeholder\d+__/, '') === '')
      return `$value(${indexIn(this.paths, this.restore(text).slice(2, -1))})`;
    throw new Error(
      `${this.restore(text)} is not valid here; put it in quotes, or put a blank between the placeholder and the text beside it`,
    );
  }

  /** The call starts with a name: a bracket would continue a line before it that has no semicolon. */
  private fromString(text: string, index: number): string {
    const before = [-4, -3, -2, -1].map((offset) => this.textAt(index + offset)).join('');
    const after = this.textAt(index + 1);
    if (before === 'osp.evaluate(' && after === ')')
      return `$own(${JSON.stringify(new Rewriter(text, this.paths).rewrite())})`;
    const call = `$text(${JSON.stringify(templateOf(text, this.paths))})`;
    return /^[{,]$/.test(this.textAt(index - 1)) && after === ':' ? `[${call}]` : call;
  }

  /** In a template literal, `${total}` and `${x.toFixed(1)}` are JavaScript's own if they use the script's names. */
  private inTemplate(placeholder: string): string {
    const inner = placeholder.slice(2, -1);
    const first = /^\s*([\p{L}_][\p{L}\p{N}_]*)/u.exec(inner)?.[1];
    const isOwn = this.tokens.some((_, at) => this.textAt(at) === first && this.textAt(at - 1) !== '.');
    if (isOwn || /[(*+?<>=!&|%]/.test(inner)) return placeholder;
    return `\${$text([${indexIn(this.paths, inner)}])}`;
  }
}

export function compileText(text: string): Compiled {
  const paths: string[] = [];
  return { code: `$text(${JSON.stringify(templateOf(text.trim(), paths))})`, paths };
}

/** With `orText`, a source that is plainly no script stands for itself, with its placeholders filled in. */
export function compile(source: string, orText = false): Compiled {
  if (source.length > MAX_SCRIPT_LENGTH)
    throw new Fault(`the script is longer than ${MAX_SCRIPT_LENGTH} characters`, 'script too long');
  const bare = source.replace(PLACEHOLDER, '0 ');
  const mayBeText = orText && !LOOKS_LIKE_CODE.test(bare);
  if (mayBeText && WORD.test(bare)) return compileText(source);
  try {
    const paths: string[] = [];
    return { code: new Rewriter(source, paths).rewrite(), paths };
  } catch (error) {
    if (mayBeText) return compileText(source);
    const cause = messageOf(error).replace(/^(.*) \((\d+):\d+\)$/s, 'line $2: $1');
    throw new Fault(cause.replace(MARK, 'a placeholder'), 'script error', { cause: error });
  }
}
