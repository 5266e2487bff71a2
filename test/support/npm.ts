import { execFile } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { fromRoot, ROOT } from '../../scripts/project';

/** Without what `npm test` adds to the PATH: our tools would hide one that an install lacks, and bring another npm. */
const USER_PATH = (process.env.PATH ?? '').split(path.delimiter).filter((folder) => !folder.includes('node_modules'));

/** Runs a command as a user would. `first` are folders to put in front on the PATH. */
export async function run(cwd: string, [command, ...args]: string[], first: string[] = [], env = {}) {
  const inherited = Object.entries(process.env).filter(([name]) => !/^(GIT_(DIR|INDEX|WORK)|NODE_TEST)/.test(name));
  const { stdout } = await promisify(execFile)(command, args, {
    cwd,
    env: {
      ...Object.fromEntries(inherited),
      PATH: [...first, ...USER_PATH].join(path.delimiter),
      // Where no binary can be downloaded, SQLite compiles in a fraction of the time without optimisation.
      CFLAGS: '-O0',
      CXXFLAGS: '-O0',
      ...env,
    },
    maxBuffer: 2 ** 26,
  });
  return stdout;
}

/** Installs into a folder, with the options of Node-RED's palette manager. */
export function install(folder: string, specs: string[], first: string[] = [], manifest = {}) {
  mkdirSync(folder, { recursive: true });
  writeFileSync(path.join(folder, 'package.json'), JSON.stringify({ private: true, ...manifest }));
  return run(folder, ['npm', 'install', '--no-audit', '--no-fund', '--omit=dev', '--engine-strict', ...specs], first);
}

/** A copy of the working tree, committed or not. Packing builds, and must not do so under the other tests. */
export class Snapshot {
  readonly folder = mkdtempSync(path.join(tmpdir(), 'nodespace-install-'));
  private readonly source = path.join(this.folder, 'source');

  constructor() {
    const left = new Set(['.git', '.demo', 'dist'].map((name) => fromRoot(name)));
    const filter = (file) => !left.has(file) && path.basename(file) !== 'node_modules';
    cpSync(ROOT, this.source, { recursive: true, filter });
  }

  /** The tarball's file, and npm's description of it. */
  async pack() {
    symlinkSync(fromRoot('node_modules'), path.join(this.source, 'node_modules'), 'junction');
    const output = await run(this.source, ['npm', 'pack', '--json', '--foreground-scripts=false']);
    const [packed] = Object.values<any>(JSON.parse(output));
    return { ...packed, file: path.join(this.source, packed.filename) };
  }

  async gitUrl() {
    const git = ['git', '-c', 'user.name=Test', '-c', 'user.email=test@localhost', '-c', 'commit.gpgsign=false'];
    for (const args of [['init'], ['add', '--all'], ['commit', '--no-verify', '--message=Snapshot']])
      await run(this.source, [...git, ...args]);
    return `git+${pathToFileURL(this.source).href}`;
  }

  remove() {
    rmSync(this.folder, { recursive: true, force: true });
  }
}
