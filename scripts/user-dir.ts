import { mkdirSync, rmSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { fromRoot, ROOT } from './project';

export const NODE_RED = fromRoot('node_modules/node-red/red.js');

/** Settings that keep a Node-RED on this machine: it listens on loopback and calls nobody. */
export const LOCAL_SETTINGS = {
  uiHost: '127.0.0.1',
  flowFile: 'flows.json',
  flowFilePretty: true,
  telemetry: { enabled: false, updateNotification: false },
  externalModules: { autoInstall: false, palette: { allowInstall: false } },
  editorTheme: { tours: false, projects: { enabled: false }, palette: { catalogues: [] } },
};

/** Makes this checkout an installed package of a Node-RED user directory. */
export function linkPackage(userDir: string): void {
  const link = path.join(userDir, 'node_modules/@nodespace/node-red-nodespace');
  mkdirSync(path.dirname(link), { recursive: true });
  rmSync(link, { force: true });
  symlinkSync(ROOT, link, 'junction');
}
