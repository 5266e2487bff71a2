import { Fault } from '../common/errors';
import { quote } from '../common/text';

export const MAX_PATH_LENGTH = 512;

function segmentsOf(text: string, what: string): string[] {
  const refuse = (cause: string): never => {
    throw new Fault(`${quote(text)} is not a ${what}: ${cause}`, `bad ${what}`);
  };
  if (text.length > MAX_PATH_LENGTH) refuse(`it is longer than ${MAX_PATH_LENGTH} characters`);
  if (/\p{Cc}/u.test(text)) refuse('it holds a control character');
  const segments = text.split('.').map((segment) => segment.trim());
  return segments.includes('') ? refuse('each part between dots needs a name') : segments;
}

export function isPattern(text: string): boolean {
  return text.includes('*');
}

/** Checks a path, and drops blanks around its segments. */
export function parsePath(text: string): string {
  if (isPattern(text)) throw new Fault(`${quote(text)} is not a path: "*" is for patterns`, 'bad path');
  return segmentsOf(text, 'path').join('.');
}

export function parsePattern(text: string): string {
  return segmentsOf(text, 'pattern').join('.');
}

/** A prefix may be empty, and people like to end it with the dot. */
export function parsePrefix(text: string): string {
  const prefix = text.trim().replace(/\.$/, '');
  return prefix && parsePath(prefix);
}

export function joinPath(...parts: string[]): string {
  return parts.filter(Boolean).join('.');
}

/** Wildcard matching that goes back only to the last star, so that no pattern takes more than quadratic time. */
function glob(
  pattern: ArrayLike<string>,
  subject: ArrayLike<string>,
  star: string,
  same: (p: string, s: string) => boolean,
): boolean {
  let [p, s, starAt, resume] = [0, 0, -1, 0];
  while (s < subject.length) {
    const part = pattern[p];
    if (part === star) [starAt, resume] = [p++, s];
    else if (part !== undefined && same(part, subject[s] ?? '')) [p, s] = [p + 1, s + 1];
    else if (starAt >= 0) [p, s] = [starAt + 1, ++resume];
    else return false;
  }
  while (pattern[p] === star) p++;
  return p === pattern.length;
}

/** Whether a text is the pattern, in which `*` stands for any characters. */
export function matchesWildcard(pattern: string, text: string): boolean {
  return pattern === '*' || pattern === text || (isPattern(pattern) && glob(pattern, text, '*', (a, b) => a === b));
}

/** `*` stands for one segment or a part of one, and `**` for any number of segments. */
export function compilePattern(text: string): (path: string) => boolean {
  const segments = segmentsOf(text, 'pattern');
  const literalStart = (segments.join('.').split('*')[0] ?? '').replace(/\.$/, '');
  return (path) => path.startsWith(literalStart) && glob(segments, path.split('.'), '**', matchesWildcard);
}
