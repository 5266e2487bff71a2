import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { fromRoot } from './project';

/** The licence of each package that has one of these files in a bundle, and then the `notices`. */
export function licencesOf(inputs: readonly string[], notices: readonly string[]): string {
  const folders = new Set(inputs.flatMap((input) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(input) ?? []));
  const texts = [...folders].sort().map((folder) => {
    const file = readdirSync(fromRoot(folder)).find((name) => /^licen[cs]e/i.test(name));
    if (!file) throw new Error(`${folder} is bundled but has no licence file`);
    return `${path.basename(folder)}\n\n${readFileSync(fromRoot(folder, file), 'utf8').trim()}\n`;
  });
  return [...texts, ...notices].join(`\n${'-'.repeat(80)}\n\n`);
}
