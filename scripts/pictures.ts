// Takes the manual's pictures from the examples, in a real Node-RED. `npm run pictures -- flow trend` takes only those.
import { readFileSync } from 'node:fs';
import type { Browser } from 'playwright-core';
import { launchBrowser } from './browser';
import { type FlowNode, NodeRedProcess } from './node-red-process';
import { freePort } from './ports';
import { fromRoot } from './project';
import { Studio } from './studio';
import { symbolCells } from './symbols';
import { sleep } from './wait';

type Scene = (studio: Studio) => Promise<void>;

/** How long the demo runs before the page is shown, so that it has alarms and a curve. */
const WARM_UP = 110_000;

function example(name: string): FlowNode[] {
  return JSON.parse(readFileSync(fromRoot('examples', `${name}.json`), 'utf8')) as FlowNode[];
}

const DEMO = example('demo');
const FORWARD = example('forward');

function idOf(name: string): string {
  const node = [...DEMO, ...FORWARD].find((each) => each.name === name);
  if (!node) throw new Error(`no node of the examples is called "${name}"`);
  return node.id;
}

const SYMBOL_SHEET = [
  symbolCells('Value', 'line1.oven.temperature', 20, 20),
  symbolCells('Setpoint', 'line1.oven.setpoint', 20, 90),
  symbolCells('Bar', 'line1.tank.level', 20, 160),
  symbolCells('Tank', 'line1.tank.level', 210, 20),
  symbolCells('Pump', 'line1.tank.pump', 350, 20),
  symbolCells('Motor', 'line1.oven.running', 470, 20),
  symbolCells('Valve', 'line1.tank.valve', 600, 20),
  symbolCells('Switch', 'line1.tank.pump', 390, 140),
  symbolCells('Lamp', 'boiler.running', 550, 140),
  symbolCells('Trend', 'line1.oven.temperature', 710, 30),
];

/** A second page of the demo, which shows each ready symbol. */
function symbolsPage(red: NodeRedProcess): FlowNode {
  const cells = `<mxCell id="0"/><mxCell id="1" parent="0"/>${SYMBOL_SHEET.join('')}`;
  red.writeFile('symbols.drawio', `<mxGraphModel><root>${cells}</root></mxGraphModel>`);
  const plant = DEMO.find(({ type }) => type === 'nodespace-schematic');
  const settings = { id: 'symbols', name: 'Symbols', file: 'symbols.drawio', slug: 'symbols', y: 1200 };
  return { ...plant, type: 'nodespace-schematic', ...settings };
}

async function onFreePorts(node: FlowNode): Promise<FlowNode> {
  const ports: Record<string, number> = {};
  for (const name of Object.keys(node)) if (name.endsWith('Port')) ports[name] = await freePort();
  return { ...node, ...ports };
}

const IN_THE_EDITOR: Record<string, Scene> = {
  async flow(studio) {
    await studio.page.locator('.red-ui-flow-node-status-label', { hasText: /raised|cleared/ }).waitFor();
    const { x, y } = await studio.areaOf(studio.page.locator('#red-ui-workspace-chart'));
    await studio.shoot('flow', { x, y: y + 10, width: 800, height: 510 });
  },

  async sidebar(studio) {
    const { page } = studio;
    await page.evaluate(`RED.sidebar.show('nodespace')`);
    const sidebar = page.locator('.nodespace-sidebar');
    for (const path of ['line1', 'line1.oven']) {
      const row = sidebar.locator(`[data-path="${path}"]`);
      if ((await row.getAttribute('aria-expanded')) !== 'true') await row.click();
    }
    await sidebar.getByText('Baguette').waitFor();
    await studio.shoot('sidebar', { ...(await studio.areaOf(page.locator('#red-ui-sidebar'))), height: 730 });
  },

  async 's7-import'(studio) {
    const { page, tray } = studio;
    const { plc, space, z } = DEMO.find(({ type }) => type === 'nodespace-s7-data') ?? { id: '', type: '' };
    const empty = { id: 'empty', type: 'nodespace-s7-data', plc, space, z, x: 150, y: 1100, wires: [[]] };
    await page.evaluate(`void RED.nodes.import(${JSON.stringify([empty])})`);
    await studio.edit(empty.id);
    await studio.drop('bakery/line1.db', 'bakery/Tank.udt');
    await tray.getByLabel('Number of the block line1').fill('1');
    await tray.getByText(/\d+ added/).waitFor();
    await studio.shootPanel('s7-import');
    await studio.cancel();
  },

  async modbus(studio) {
    const { tray } = studio;
    await studio.edit(idOf('energy meter'));
    await tray.getByLabel('Address to try').fill('30003');
    await tray.getByRole('button', { name: 'Compare' }).click();
    await tray.locator('.nodespace-readings').waitFor();
    await tray.getByText(/\d Hz/).waitFor();
    await studio.shootPanel('modbus');
    await studio.cancel();
  },

  async binding(studio) {
    const { page, tray } = studio;
    await studio.edit(idOf('Bakery line'));
    await tray.getByRole('button', { name: 'Bind by pointing' }).click();
    const frame = tray.frameLocator('iframe');
    await frame.locator('body[data-state=live]').waitFor();
    await studio.trayAtRest();
    await studio.pointAt(frame.locator('.shape[data-cell="tank"]'));
    for (const path of ['line1', 'line1.tank', 'line1.tank.level']) {
      const row = tray.locator(`[data-path="${path}"]`);
      if ((await row.getAttribute('aria-expanded')) !== 'true') await row.click();
    }
    await tray.getByRole('combobox', { name: 'What it does' }).selectOption({ label: 'Fill level' });
    await studio.shoot('binding', await studio.areaOf(tray));
    await page.getByRole('button', { name: 'Close', exact: true }).click();
    await page.locator('.nodespace-binder').waitFor({ state: 'detached' });
    await studio.cancel();
  },

  async forward(studio) {
    await studio.page.evaluate(`void RED.nodes.import(${JSON.stringify(FORWARD)})`);
    await studio.edit(idOf('to InfluxDB'));
    await studio.shootPanel('forward');
    await studio.cancel();
  },
};

const ON_THE_PAGE: Record<string, Scene> = {
  async setpoint(studio) {
    const { page } = studio;
    await studio.pointAt(page.locator('.shape[data-cell="oven-setpoint"]'));
    await page.locator('.value-dialog').getByText('0 to 250').waitFor();
    await page.locator('.value-dialog input').fill('195');
    await studio.shoot('setpoint', await studio.areaOf(page.locator('dialog')));
    await page.keyboard.press('Escape');
  },

  async demo(studio) {
    const { page } = studio;
    await page.locator('.summary').click();
    await page.locator('.alarm').first().waitFor();
    await page.getByRole('button', { name: 'Fit to the window' }).click();
    await studio.shoot('demo');
    await page.locator('.summary').click();
  },

  async trend(studio) {
    const { page } = studio;
    await studio.pointAt(page.locator('.shape[data-cell="level"]'));
    const trends = page.locator('.trends');
    await trends.getByLabel('Add a value').selectOption('line1.oven.temperature');
    await trends.getByLabel('Time range').selectOption({ index: 0 });
    await trends.getByText(/°C/).first().waitFor();
    await sleep(2000);
    await studio.shoot('trend', await studio.areaOf(trends));
  },

  async symbols(studio) {
    const { page } = studio;
    await page.setViewportSize({ width: 1100, height: 400 });
    await page.goto(page.url().replace('/plant', '/symbols'));
    await page.locator('.cell-chart').getByText(/°C/).first().waitFor();
    await sleep(2000);
    await studio.shoot('symbols');
  },
};

function chosen(scenes: Record<string, Scene>): Scene[] {
  const wanted = process.argv.slice(2);
  return Object.entries(scenes).flatMap(([name, scene]) => (wanted.length === 0 || wanted.includes(name) ? scene : []));
}

async function takePictures(browser: Browser, red: NodeRedProcess): Promise<void> {
  await red.deployFlows([...(await Promise.all(DEMO.map(onFreePorts))), symbolsPage(red)]);
  const warm = Date.now() + WARM_UP;

  const editor = await Studio.openEditor(browser, red.url);
  for (const scene of chosen(IN_THE_EDITOR)) await scene(editor);
  await editor.page.close();

  if (chosen(ON_THE_PAGE).length === 0) return;
  await sleep(Math.max(0, warm - Date.now()));
  const plant = await Studio.open(browser, `${red.url}/nodespace/view/plant?horn=off`, 1500, 640);
  await plant.page.getByText(/^\d+\.\d\d bar$/).waitFor();
  for (const scene of chosen(ON_THE_PAGE)) await scene(plant);
}

async function main(): Promise<void> {
  const known = Object.keys({ ...IN_THE_EDITOR, ...ON_THE_PAGE });
  const unknown = process.argv.slice(2).find((name) => !known.includes(name));
  if (unknown) throw new Error(`there is no picture "${unknown}"; choose from ${known.join(', ')}`);
  const browser = await launchBrowser();
  const red = new NodeRedProcess({ deadline: 120_000 });
  try {
    await takePictures(browser, await red.launch());
  } finally {
    await Promise.all([browser.close(), red.stop()]);
  }
}

void main();
