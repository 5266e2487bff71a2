// `npm test` runs every check. `npm test -- <words>` builds and runs only the test files with one of the words in their path.
// `npm run check` passes --quick, which leaves out the tests that need Node-RED or a system package.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { fromRoot, ROOT } from './project';
import * as system from './system-packages';
import { installLine, provideTools, type SystemTool } from './system-packages';

/** A test file needs a tool if it imports the helper that wraps it, or the tool itself. */
const NEEDS: readonly { helper: string; tool: SystemTool }[] = [
  { helper: 'support/npm', tool: system.COMPILER },
  { helper: 'support/npm', tool: system.GIT },
  { helper: 'support/installed', tool: system.SOCAT },
  { helper: 'support/browser', tool: system.CHROMIUM },
  { helper: 'layout-faults', tool: system.EDITOR_FONT },
  { helper: 'scripts/snap7', tool: system.COMPILER },
  { helper: 'support/peer-nodes', tool: system.COMPILER },
  { helper: 'scripts/sshd', tool: system.SSHD },
  { helper: 'support/socat', tool: system.SOCAT },
  { helper: 'support/mosquitto', tool: system.MOSQUITTO },
  { helper: 'scripts/databases', tool: system.POSTGRES },
  { helper: 'scripts/databases', tool: system.INFLUXDB },
  { helper: 'scripts/databases', tool: system.VICTORIA_METRICS },
  { helper: 'support/dropbear', tool: system.DROPBEAR },
  { helper: 'support/dropbear', tool: system.BUSYBOX },
  { helper: 'support/dropbear', tool: system.NSS_WRAPPER },
  { helper: 'support/dropbear', tool: system.SSHD },
  { helper: 'support/lighttpd', tool: system.LIGHTTPD },
  { helper: 'support/lighttpd', tool: system.LIGHTTPD_TLS },
  { helper: 'support/tinyproxy', tool: system.TINYPROXY },
  { helper: 'support/firefox', tool: system.FIREFOX },
  { helper: 'support/pymodbus', tool: system.PYMODBUS },
  { helper: 'scripts/libmodbus', tool: system.LIBMODBUS },
  { helper: 'scripts/libmodbus', tool: system.COMPILER },
];

/** Runs a script with Node.js, and gives whether it succeeded. */
async function succeeds(title: string, ...args: string[]): Promise<boolean> {
  const began = performance.now();
  const [status] = (await once(spawn(process.execPath, args, { cwd: ROOT, stdio: 'inherit' }), 'exit')) as unknown[];
  console.log(
    `== ${title}: ${status === 0 ? 'passed' : 'FAILED'} in ${Math.round((performance.now() - began) / 1000)} s`,
  );
  return status === 0;
}

function toolsOf(file: string): SystemTool[] {
  const source = readFileSync(fromRoot(file), 'utf8');
  const imported = /import \{([^}]*)\} from '[./]*scripts\/system-packages'/.exec(source)?.[1] ?? '';
  return [
    ...NEEDS.filter(({ helper }) => source.includes(helper)).map(({ tool }) => tool),
    ...Object.entries(system).flatMap(([name, tool]) => ('packages' in tool && imported.includes(name) ? [tool] : [])),
  ];
}

function testFiles(folder: string): string[] {
  return readdirSync(fromRoot(folder), { withFileTypes: true }).flatMap((entry) => {
    const file = `${folder}/${entry.name}`;
    if (entry.isDirectory()) return entry.name === 'node_modules' ? [] : testFiles(file);
    return file.endsWith('.test.ts') ? [file] : [];
  });
}

const quick = process.argv.includes('--quick');
const words = process.argv.slice(2).filter((word) => word !== '--quick');
const files = testFiles(quick ? 'test/lib' : 'test')
  .filter((file) => words.length === 0 || words.some((word) => file.includes(word)))
  .filter((file) => !quick || toolsOf(file).length === 0);
if (files.length === 0) throw new Error(`no test file has ${words.join(' or ')} in its path`);

const missing = provideTools([...new Set(files.flatMap(toolsOf))]);
const skipped = files.filter((file) => toolsOf(file).some((tool) => missing.includes(tool)));
const runnable = files.filter((file) => !skipped.includes(file));

async function prepare(): Promise<boolean> {
  const needsPeers = runnable.some((file) => toolsOf(file).includes(system.COMPILER));
  if (needsPeers && !(await succeeds('Test peers', 'scripts/install.mjs', 'test/peers'))) return false;
  return succeeds('Build', '--import=tsx', 'scripts/build.ts');
}

async function checkSource(): Promise<boolean> {
  const [linted, others] = await Promise.all([
    succeeds('ESLint', 'node_modules/eslint/bin/eslint.js', '--max-warnings=0', '.'),
    succeeds('Format', 'node_modules/prettier/bin/prettier.cjs', '--check', '.').then(
      async (formatted) => (await succeeds('Types', 'node_modules/typescript/bin/tsc')) && formatted,
    ),
  ]);
  return linted && others;
}

async function checkAll(): Promise<boolean> {
  if (!(await prepare()) || (words.length === 0 && !(await checkSource()))) return false;
  const options = ['--import=tsx', '--test', '--test-reporter=spec', '--test-concurrency=2', '--test-timeout=900000'];
  return runnable.length === 0 || succeeds('Tests', ...options, ...runnable);
}

void checkAll().then((passed) => {
  if (skipped.length > 0)
    console.log(
      `\nSkipped for lack of system packages:\n  ${skipped.join('\n  ')}\nTo run them: sudo ${installLine(missing)}`,
    );
  if (!passed || (skipped.length > 0 && process.env.CI === 'true')) process.exitCode = 1;
});
