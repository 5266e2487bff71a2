// Builds dist/: one node set that registers every node, with the icons and locales beside it, where Node-RED looks.
import { cpSync, existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import path from 'node:path';
import type { BuildOptions } from 'esbuild';
import { transpileDeclaration } from 'typescript';
import { buildPage } from './build-page';
import { bundle, bundled, emit } from './bundle';
import { helpOf } from './help';
import { licencesOf } from './licences';
import { fromRoot, nodeNames, typeOfNode } from './project';
import { typeOptionsOf } from './type-options';

/** The palette lists nodes as they are registered: from the devices to what is done with their values. */
const PALETTE = [
  ...['simulator', 's7-data', 's7-alarms', 'opcua-subscribe', 'opcua-read', 'opcua-write', 'opcua-method'],
  ...[
    'opcua-alarms',
    'modbus-data',
    'sigma7-alarms',
    'http-command',
    'http-processor',
    'webhook-in',
    'ssh-command',
    'ssh-shell',
  ],
  ...['in', 'out', 'get', 'convert', 'history', 'schematic', 'mirror-out', 'mirror-in', 'forward', 'opcua-server'],
  ...['alarm-in', 'alarm', 'limit-alarm', 'bit-alarms', 'notify'],
];

function inPaletteOrder(names: readonly string[]): string[] {
  return [...PALETTE.filter((name) => names.includes(name)), ...names.filter((name) => !PALETTE.includes(name))];
}

/** Plain text with our own names in it, so that a stack trace from a user's log can be read. */
const PLAIN: BuildOptions = { platform: 'node', target: 'node20', format: 'cjs' };

/** Only code behind an `import()` uses these. Among the nodes' code they would be parsed whether needed or not. */
const LATE_LIBRARIES = ['iconv-lite', 'acorn', '@xmldom/xmldom', 'xpath', 'hash-wasm'];
const fileOf = (library: string): string => `./libraries/${path.basename(library)}.js`;

function buildRuntime(names: readonly string[]): void {
  const { dependencies } = JSON.parse(readFileSync(fromRoot('package.json'), 'utf8')) as { dependencies: object };
  const entry = [
    `import { Runtime } from './support/runtime/runtime';`,
    `import { hostDrivers } from './support/driver/host';`,
    ...names.map((name, index) => `import node${index} from './${name}/node';`),
    `export function registerNodes(red, flows) { const runtime = new Runtime(red, flows);`,
    ...names.map((_, index) => `node${index}.register(runtime);`),
    'return hostDrivers(runtime); }',
  ];
  for (const name of LATE_LIBRARIES) emit(fileOf(name), bundle(`module.exports = require('${name}');`, PLAIN));
  const options: BuildOptions = {
    ...PLAIN,
    alias: Object.fromEntries(LATE_LIBRARIES.map((name) => [name, fileOf(name)])),
    external: [...Object.keys(dependencies), ...LATE_LIBRARIES.map(fileOf)],
  };
  emit('nodes.js', bundle(entry.join('\n'), options));
  for (const file of readdirSync(fromRoot('lib'), { recursive: true, encoding: 'utf8' })) {
    if (!file.endsWith('.worker.ts')) continue;
    emit(`${path.basename(file, '.ts')}.js`, bundle(`import ${JSON.stringify(fromRoot('lib', file))};`, options));
  }
}

function buildEntry(): void {
  const entry = `import { register } from './support/entry';
    const types = ${JSON.stringify(typeOptionsOf(fromRoot('dist/nodes.js')))};
    module.exports = (red) => register(red, types, () => require('./nodes.js').registerNodes);`;
  emit('nodespace.js', bundle(entry, { ...PLAIN, external: ['./nodes.js'] }));
}

function buildDriverApi(): void {
  const source = readFileSync(fromRoot('nodes/support/driver/api.ts'), 'utf8');
  const entry = `export { API_VERSION, registerLink, registerSource } from './support/driver/api';`;
  emit('driver.js', bundle(entry, PLAIN));
  emit('driver.d.ts', transpileDeclaration(source, { compilerOptions: { stripInternal: true } }).outputText);
}

function buildEditor(names: readonly string[]): void {
  const sheets = ['support/editor', ...names]
    .map((folder) => `${folder}/editor.css`)
    .filter((file) => existsSync(fromRoot('nodes', file)));
  const style = bundle(sheets.map((file) => `@import './${file}';`).join('\n'), { minify: true }, 'css');
  const script = bundle([...names, 'support/driver'].map((name) => `import './${name}/editor';`).join('\n'), {
    platform: 'browser',
    target: 'es2022',
    format: 'iife',
    minify: true,
  });
  // Node-RED learns the types from these templates. The script fills them.
  const templates = names.map((name) => `<script type="text/html" data-template-name="${typeOfNode(name)}"></script>`);
  emit(
    'nodespace.html',
    [`<style>${style}</style>`, ...templates, `<script type="text/javascript">${script}</script>\n`].join('\n'),
  );
}

function buildLocale(language: string, names: readonly string[]): void {
  const catalogues = ['common', ...names].map((name) => [
    name,
    JSON.parse(readFileSync(fromRoot('locales', language, `${name}.json`), 'utf8')) as unknown,
  ]);
  emit(`locales/${language}/nodespace.json`, JSON.stringify(Object.fromEntries(catalogues)));
  emit(`locales/${language}/nodespace.html`, names.map((name) => helpOf(name, language)).join(''));
}

const names = inPaletteOrder(nodeNames());
rmSync(fromRoot('dist'), { recursive: true, force: true });
buildRuntime(names);
buildEntry();
buildDriverApi();
buildEditor(names);
const notices = buildPage();
for (const language of readdirSync(fromRoot('locales'))) buildLocale(language, names);
cpSync(fromRoot('icons'), fromRoot('dist/icons'), { recursive: true });
emit('THIRD-PARTY-LICENSES.txt', licencesOf(bundled, notices));
