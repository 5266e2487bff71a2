// Strict checks of parsed JSON. Programs write these messages, so nothing is guessed as it is in users' files.
import { inContext } from '../../core/common/errors';
import { isList, isRecord } from '../../core/common/objects';
import { refuse } from '../../core/values/scalars';

export type Check<T> = (json: unknown) => T;

export const text: Check<string> = (json) => (typeof json === 'string' ? json : refuse(json, 'is not text'));

export const boolean: Check<boolean> = (json) => (typeof json === 'boolean' ? json : refuse(json, 'is not a Boolean'));

export function numberIn({ min, max }: { readonly min: number; readonly max: number }): Check<number> {
  return (json) =>
    typeof json === 'number' && json >= min && json <= max
      ? json
      : refuse(json, `is not a number from ${min} to ${max}`);
}

export const count = numberIn({ min: 0, max: Number.MAX_SAFE_INTEGER });

export function oneOf<T extends string>(choices: readonly T[]): Check<T> {
  return (json) => choices.find((choice) => choice === json) ?? refuse(json, `is not one of ${choices.join(', ')}`);
}

export function optional<T>(check: Check<T>): Check<T | undefined> {
  return (json) => (json === undefined ? undefined : check(json));
}

export function nullable<T>(check: Check<T>): Check<T | null> {
  return (json) => (json === undefined || json === null ? null : check(json));
}

function at<T>(place: string | number, json: unknown, check: Check<T>): T {
  try {
    return check(json);
  } catch (error) {
    throw inContext(String(place), error);
  }
}

export function listOf<T>(check: Check<T>): Check<T[]> {
  return (json) =>
    isList(json) ? json.map((element, index) => at(index, element, check)) : refuse(json, 'is not an array');
}

/** An object with these members. Others are dropped, so that a later release may add some. */
export function shape<T>(checks: { readonly [K in keyof T]-?: Check<T[K]> }): Check<T> {
  const members = Object.entries<Check<unknown>>(checks);
  return (json) => {
    if (!isRecord(json)) return refuse(json, 'is not a JSON object');
    const result: Record<string, unknown> = {};
    for (const [name, check] of members) result[name] = at(name, json[name], check);
    return result as T;
  };
}
