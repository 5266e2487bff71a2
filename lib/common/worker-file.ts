import path from 'node:path';

/** The built script of `lib/…/<name>.worker.ts`, whether this code runs from the bundle or, in tests, from its source. */
export function workerFile(name: string): string {
  const dist = path.basename(__dirname) === 'dist' ? __dirname : path.join(__dirname, '../../dist');
  return path.join(dist, `${name}.worker.js`);
}
