import { mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { type BuildOptions, buildSync } from 'esbuild';
import { fromRoot, ROOT } from './project';

/** The files that have gone into a bundle, whose licences must be shipped. */
export const bundled: string[] = [];

export function emit(file: string, content: string | Uint8Array): void {
  const target = fromRoot('dist', file);
  mkdirSync(path.dirname(target), { recursive: true });
  writeFileSync(target, content);
}

export function bundle(contents: string, options: BuildOptions, loader: 'ts' | 'css' = 'ts'): string {
  const { outputFiles, metafile } = buildSync({
    ...options,
    stdin: { contents, loader, resolveDir: fromRoot('nodes') },
    absWorkingDir: ROOT,
    // jsonc-parser's CommonJS build finds its parts at run time, which a bundle cannot.
    mainFields: options.platform === 'browser' ? ['browser', 'module', 'main'] : ['module', 'main'],
    bundle: true,
    write: false,
    metafile: true,
    legalComments: 'none',
  });
  bundled.push(...Object.keys(metafile.inputs));
  return outputFiles[0]?.text ?? '';
}
