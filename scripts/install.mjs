// Installs what the lock file of a folder (by default the project's) lists and node_modules lacks.
// Plain JavaScript, because it runs before anything is installed.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import process from 'node:process';
import { fileURLToPath } from 'node:url';

const folder = path.resolve(fileURLToPath(import.meta.url), '../..', process.argv[2] ?? '.');
const builtFor = path.join(folder, 'node_modules/.built-for');

/** @param {string} file */
function packagesIn(file) {
  const target = path.join(folder, file);
  return existsSync(target) ? JSON.parse(readFileSync(target, 'utf8')).packages : {};
}

const installed = packagesIn('node_modules/.package-lock.json');
const missing = Object.entries(packagesIn('package-lock.json')).some(
  ([name, { version, optional }]) => name !== '' && !optional && installed[name]?.version !== version,
);
// Native modules are compiled for one major version of Node.js.
const otherNode = existsSync(builtFor) && readFileSync(builtFor, 'utf8') !== process.versions.modules;

if (missing || otherNode) {
  process.stdout.write(`Installing the packages of ${path.basename(folder)}…\n`);
  const { status } = spawnSync('npm ci --include=dev --no-audit --no-fund', {
    cwd: folder,
    stdio: 'inherit',
    shell: true,
  });
  if (status !== 0) process.exit(status ?? 1);
}
writeFileSync(builtFor, process.versions.modules);
