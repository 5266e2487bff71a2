// Node-RED replaces a setting of the form ${NAME} or $(NAME) by that variable, and leaves it as it is if there is none.
import { Fault } from '../../lib/core/common/errors';
import { isBlank } from '../../lib/core/common/objects';

type Values = Readonly<Record<string, unknown>>;

const PLACEHOLDER = /\$(?:\{([^\s}]+)\}|\(([^\s)]+)\))/;

/** Settings that say where to connect or to store, or whom to trust. Left blank, each falls back to something else. */
const PLACES = /^(?:host|url|port|\w+Port|device|agentSocket|hostKey|fingerprint|storageFile|hook|slug)$/;
/** Settings that name a file, and may be left blank. */
const FILES = /^(?:file|\w+File|libraries)$/;

/** The variable's name, if the whole value is a placeholder. */
export function variableIn(value: unknown): string | undefined {
  const text = typeof value === 'string' ? value.trim() : '';
  const [whole, braced, bracketed] = PLACEHOLDER.exec(text) ?? [];
  return whole === text ? (braced ?? bracketed) : undefined;
}

function refuse(name: string, variable: string, cause: 'not set' | 'empty'): never {
  throw new Fault(`${name} names the environment variable ${variable}, which is ${cause}`, `${variable} ${cause}`);
}

function requireValue(name: string, written: unknown, value: unknown, mayBeEmpty = false): void {
  const unset = variableIn(value);
  if (unset !== undefined) refuse(name, unset, 'not set');
  const variable = variableIn(written);
  if (variable !== undefined && isBlank(value) && !mayBeEmpty) refuse(name, variable, 'empty');
}

/** Throws if a placeholder has left a host, a file name or the like without a value. `places` are further such settings. */
export function checkPlaceholders(written: Values, values: Values, places: readonly string[] = []): void {
  for (const [name, value] of Object.entries(values)) {
    const isPlace = PLACES.test(name) || places.includes(name);
    if (!isPlace && !FILES.test(name)) continue;
    requireValue(name, written[name], value, !isPlace);
    const inside = typeof value === 'string' ? PLACEHOLDER.exec(value)?.[0] : undefined;
    if (inside)
      throw new Fault(
        `${name}: Node-RED replaces ${inside} only where it is the whole value; put the whole value into the variable`,
        `${inside} not replaced`,
      );
  }
}

/** Anyone could guess a placeholder as a key, and sent as a password again and again it could lock the account. */
export function parseCredential(name: string, written: unknown, value: unknown): string {
  requireValue(name, written, value);
  return typeof value === 'string' ? value : '';
}
