import { execSync } from 'node:child_process';
import type { NodeRedProcess } from '../scripts/node-red-process';
import { sleep } from '../scripts/wait';

/** One line of the report: a figure, the bound that it should keep, and the measurements behind it. */
export interface Result {
  readonly name: string;
  readonly value: number;
  readonly target: { readonly atMost: number } | { readonly atLeast: number };
  readonly detail: string;
}

export type Benchmark = () => Promise<Result[]> | Result[];

export function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1] ?? NaN;
}

/** Installs another package into a temporary user directory, to be measured beside ours. */
export function installPeer(red: NodeRedProcess, spec: string): void {
  red.writeFile('package.json', '{ "private": true }');
  execSync(`npm install --no-audit --no-fund --ignore-scripts --loglevel=error ${spec}`, {
    cwd: red.userDir,
    stdio: ['ignore', 'ignore', 'inherit'],
  });
}

/** The share of one core and the resident megabytes of a Node-RED over `seconds`. */
export async function measureLoad(red: NodeRedProcess, seconds: number): Promise<{ cpu: number; memory: number }> {
  const before = await red.usage();
  const start = performance.now();
  const sizes: number[] = [];
  let last = before;
  while (sizes.length < seconds) {
    await sleep(1000);
    sizes.push((last = await red.usage()).rss / 2 ** 20);
  }
  return { cpu: (last.cpu - before.cpu) / (performance.now() - start), memory: median(sizes) };
}
