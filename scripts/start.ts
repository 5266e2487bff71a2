// Runs the demo flow in a Node-RED with a user directory of its own.
import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { openPage } from './open-page';
import { freePort } from './ports';
import { fromRoot } from './project';
import { linkPackage, LOCAL_SETTINGS, NODE_RED } from './user-dir';

const DRAWING = 'nodespace-demo.drawio';
const PLANT = 'nodespace/view/plant';
const userDir = path.resolve(process.env.NODESPACE_DEMO_DIR ?? fromRoot('.demo'));

/** What the user has changed since the first start stays. */
function createOnce(name: string, content: string): void {
  if (!existsSync(path.join(userDir, name))) writeFileSync(path.join(userDir, name), content);
}

function welcome(url: string): string {
  return `
The nodespace demo is running; Ctrl-C stops it.

  The plant:    ${url}${PLANT}
  Its flows:    ${url}
  Its drawing:  ${path.join(userDir, DRAWING)} (save it in draw.io, and the page follows)
`;
}

async function main(): Promise<void> {
  linkPackage(userDir);
  const settings = {
    ...LOCAL_SETTINGS,
    paletteCategories: ['nodespace', 'common', 'function'],
    credentialSecret: randomBytes(24).toString('hex'),
  };
  createOnce('settings.js', `module.exports = ${JSON.stringify(settings, null, 2)};\n`);
  const flows = JSON.parse(readFileSync(fromRoot('examples/demo.json'), 'utf8')) as Record<string, unknown>[];
  for (const node of flows)
    for (const [name, port] of Object.entries(node))
      if (name.endsWith('Port')) node[name] = await freePort(Number(port));
  createOnce(DRAWING, readFileSync(fromRoot('examples', DRAWING), 'utf8'));
  createOnce('flows.json', JSON.stringify(flows, null, 2));

  const port = process.env.PORT ?? String(await freePort(1880));
  const child = spawn(process.execPath, [NODE_RED, '--userDir', userDir, '--port', port], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  let announced = false;
  child.stdout.on('data', (chunk: Buffer) => {
    process.stdout.write(chunk);
    const url = /http:\/\/127\.0\.0\.1:\d+\S*/.exec(chunk.toString())?.[0];
    if (!url || announced) return;
    announced = true;
    setTimeout(() => {
      console.log(welcome(url));
      openPage(url + PLANT);
    }, 300);
  });
  for (const signal of ['SIGINT', 'SIGTERM'] as const) process.on(signal, () => child.kill(signal));
  child.on('exit', (code) => process.exit(code ?? 0));
}

void main();
