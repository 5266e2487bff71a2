import { Fault } from '../common/errors';
import { quote } from '../common/text';
import { matchesSequence, matchesWildcard } from '../common/wildcard';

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
  if (isPattern(text)) throw new Fault(`${quote(text)} is not a path: "*" is allowed only in patterns`, 'bad path');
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

/** `*` stands for one segment or a part of one, and `**` for any number of segments. */
export function compilePattern(text: string): (path: string) => boolean {
  const segments = segmentsOf(text, 'pattern');
  const literalStart = (segments.join('.').split('*')[0] ?? '').replace(/\.$/, '');
  return (path) => path.startsWith(literalStart) && matchesSequence(segments, path.split('.'), '**', matchesWildcard);
}
