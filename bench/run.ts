// `npm run bench` runs every benchmark; `npm run bench -- <words>` those with one of the words in their name.
import { readdirSync } from 'node:fs';
import { cpus } from 'node:os';
import type { Benchmark, Result } from './support';

function line({ name, value, target, detail }: Result): string {
  const format = (number: number): string => number.toLocaleString('en', { maximumSignificantDigits: 3 });
  const [bound, met] =
    'atMost' in target
      ? [`≤ ${format(target.atMost)}`, value <= target.atMost]
      : [`≥ ${format(target.atLeast)}`, value >= target.atLeast];
  return `${met ? 'met   ' : 'MISSED'} ${name}: ${format(value)} (target ${bound}; ${detail})`;
}

async function main(): Promise<void> {
  const words = process.argv.slice(2);
  const files = readdirSync(__dirname).filter(
    (file) => file.endsWith('.bench.ts') && (words.length === 0 || words.some((word) => file.includes(word))),
  );
  console.log(`Node.js ${process.version}, ${cpus().length} × ${cpus()[0]?.model ?? 'unknown CPU'}`);
  for (const file of files) {
    const { run } = (await import(`./${file}`)) as { run: Benchmark };
    for (const result of await run()) console.log(line(result));
  }
}

void main();
