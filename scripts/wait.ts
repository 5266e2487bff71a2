import { setTimeout as sleep } from 'node:timers/promises';

export { sleep };

export type Truthy<T> = Exclude<Awaited<T>, false | 0 | '' | null | undefined>;

/** Waits until `check` gives something truthy, and returns that. The deadline only ends a run that has failed anyway. */
export async function until<T>(check: () => T, what = String(check), deadline = 30_000): Promise<Truthy<T>> {
  const end = Date.now() + deadline;
  for (;;) {
    const result = await check();
    if (result) return result as Truthy<T>;
    if (Date.now() > end) throw new Error(`gave up waiting for ${what}`);
    await sleep(10);
  }
}
