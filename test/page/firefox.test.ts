import assert from 'node:assert/strict';
import { after, before, test } from 'node:test';
import type { Browser, Page } from 'puppeteer-core';
import { until } from '../../scripts/wait';
import { box, drawing, pipe } from '../support/drawings';
import { launchFirefox } from '../support/firefox';
import { valuesOf } from '../support/flows';
import { NodeRed } from '../support/node-red';
import { deployPlant, KEYS } from '../support/schematic';
import { symbolCells } from '../../scripts/symbols';

let red: NodeRed;
let browser: Browser;
let page: Page;
const errors: string[] = [];

const PLANT = drawing(
  symbolCells('Pump', 'root.pump', 20, 60),
  symbolCells('Tank', 'root.level', 220, 20),
  symbolCells('Setpoint', 'root.target', 380, 20),
  symbolCells('Switch', 'root.pump', 390, 110),
  symbolCells('Valve', 'root.pump', 540, 200),
  symbolCells('Motor', 'root.pump', 540, 300),
  symbolCells('Bar', 'root.level', 20, 260),
  symbolCells('Trend', 'root.level', 220, 230),
  box('stencil', {}, { label: '<b>V-1</b>', style: 'html=1;shape=mxgraph.pid.vessels.tank;', at: [560, 40, 60, 120] }),
  pipe('pipe', 'pump-1', 'tank-1', { 'osp-flow': '${root.pump}' }),
);
const ROWS = [
  { Name: 'root.pump', DataType: 'Boolean', Value: false },
  { Name: 'root.level', DataType: 'Double', Value: 3, Min: 0, Max: 4, Decimals: 1, Unit: 'm' },
  { Name: 'root.target', DataType: 'Double', Value: 2, Min: 0, Max: 4, Decimals: 1, Unit: 'm' },
];

const textOf = (selector) => page.$$eval(selector, (all) => all.map((each) => each.textContent).join('\n'));
const says = (selector, text: RegExp) => until(async () => text.test(await textOf(selector)), `${selector}: ${text}`);
const shows = (id, text: RegExp) => says(`.label[data-cell="${id}"]`, text);
const click = (id) => page.click(`.shape[data-cell="${id}"]`);

async function screenshot(name) {
  if (process.env.SCREENSHOTS) await page.screenshot({ path: `${process.env.SCREENSHOTS}/firefox-${name}.png` });
}

before(async () => {
  [red, browser] = await Promise.all([NodeRed.start(), launchFirefox()]);
  await deployPlant(red, PLANT, {}, ROWS);
  page = await browser.newPage();
  page.setDefaultTimeout(60_000);
  // Firefox reports the socket of a page that is left.
  page.on('pageerror', (error) => /connection to ws:/.test(String(error)) || errors.push(String(error)));
  await page.goto(`${red.url}/nodespace/view/plant?lang=en&theme=light`);
  await page.locator('input[type=password]').fill(KEYS.anna);
  await page.keyboard.press('Enter');
  await page.waitForSelector('body[data-state=live]');
});
after(() => Promise.all([red.stop(), browser.close()]));

test('Firefox draws the symbols and a stencil, and follows their values', async () => {
  assert.match(await browser.version(), /firefox/i);
  await shows('tank-2', /3\.0 m/);
  await shows('stencil', /V-1/);
  assert.ok(await page.$('.shape[data-cell=stencil] path'));
  await shows('valve-2', /CLOSED/);
  assert.equal(await page.$('.plate'), null, 'each symbol shows its colour in its own body');
  red.inject('set', { topic: 'root.level', payload: 1.26 });
  await shows('bar-2', /1\.3 m/);
  await says('.cell-chart', /1\.3 m/);
});

test('in Firefox, an operator switches through a menu and types a setpoint', async () => {
  await click('switch-1');
  await page.locator('[role=menuitem]').click();
  await page.locator('dialog button.primary').click();
  await shows('pump-2', /RUNNING/);
  await click('setpoint-1');
  await says('.value-dialog', /0 to 4 m/);
  await page.keyboard.type('3,5');
  await page.keyboard.press('Enter');
  await shows('setpoint-1', /3\.5 m/);
  assert.deepEqual(valuesOf(await red.received('values', 3)).slice(1), ['root.pump=true', 'root.target=3.5']);
  await screenshot('light');
});

test('Firefox lists an alarm to acknowledge, and opens a trend', async () => {
  red.inject('alarm', { action: 'raise', payload: { id: 'Too hot' } });
  await page.click('.summary');
  await says('.alarm', /Too hot/);
  await page.locator('.alarm button').click();
  await red.until(() => red.messages('actions').some(({ payload }) => payload.action === 'acknowledge'));
  await click('tank-1');
  await page.waitForSelector('.uplot canvas');
  await screenshot('trend');
});

test('Firefox keeps the sign-in, marks a bad value, and says when the box is gone', async () => {
  await page.goto(`${red.url}/nodespace/view/plant?lang=en&theme=dark`);
  await shows('pump-2', /RUNNING/);
  red.inject('set', { topic: 'root.target', state: 'BadNotActive' });
  await page.waitForSelector('.mark');
  await says('.cell-chart', /1\.3 m/);
  await screenshot('dark');
  await red.halt();
  await page.waitForSelector('body[data-state=lost]');
  assert.deepEqual(errors, []);
});
