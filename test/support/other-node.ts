import { mkdirSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { findTool } from '../../scripts/system-packages';
import { install, run } from './npm';

/**
 * Installs another major version of Node.js as the command `<folder>/node`, without its npm. The build is
 * conda-forge's if the machine has micromamba, and otherwise the one that a third party keeps in npm.
 */
export async function installNode(folder: string, major: number) {
  const micromamba = findTool({ commands: ['micromamba'], packages: [] });
  const home = path.join(folder, micromamba ? 'conda' : 'node_modules/node');
  mkdirSync(folder, { recursive: true });
  if (micromamba) {
    const source = ['--override-channels', '--channel=conda-forge'];
    await run(folder, [micromamba, 'create', '--yes', `--prefix=${home}`, ...source, `nodejs=${major}`]);
  } else await install(folder, [`node@${major}`], [], { allowScripts: { node: true } });
  symlinkSync(path.join(home, 'bin/node'), path.join(folder, 'node'));
}
