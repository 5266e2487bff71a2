import { setTimeout as sleep } from 'node:timers/promises';

export { sleep };

/** Waits until `check` gives something truthy, and returns that. The deadline only ends a test that has failed anyway. */
export async function until<T>(check: () => T | Promise<T>, what = String(check), deadline = 30_000) {
  const end = Date.now() + deadline;
  for (;;) {
    const result = await check();
    if (result) return result;
    if (Date.now() > end) throw new Error(`gave up waiting for ${what}`);
    await sleep(10);
  }
}
