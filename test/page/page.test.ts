import assert from 'node:assert/strict';
import { after, before, test } from 'node:test';
import { launchBrowser } from '../support/browser';
import { box, drawing, model, mxfile } from '../support/drawings';
import { valuesOf } from '../support/flows';
import { NodeRed } from '../support/node-red';
import { deployPlant, KEYS, plantFlow } from '../support/schematic';
import { Screen } from '../support/schematic-page';

let red: NodeRed;
let browser;
before(async () => ([red, browser] = await Promise.all([NodeRed.start(), launchBrowser()])));
after(() => Promise.all([red.stop(), browser.close()]));

const url = () => `${red.url}/nodespace/view/plant`;
const open = (t, who: any = 'anna', options?) => Screen.open(t, browser, url(), who, options);
const set = (topic, payload, rest = {}) => red.inject('set', { topic, payload, ...rest });
const VALUE = box('value', { 'osp-text': '${root.a}' });
const BUTTON = box('button', { 'osp-input-onclick': "osp.send({id: 'root.a', content: 'pressed'})" });
const ROWS = [{ Name: 'root.a', Value: 1 }];

test('a silent server is unmistakable and disables the controls; the page heals, also after a deploy', async (t) => {
  await deployPlant(red, drawing(VALUE, BUTTON), {}, ROWS);
  const screen = await open(t);
  const { pid = NaN } = red;
  process.kill(pid, 'SIGSTOP');
  try {
    await screen.says('.banner:visible', /No connection\s+What you see is from \d\d:\d\d:\d\d/);
    assert.equal(
      await screen.page.locator('.surface').evaluate((surface) => getComputedStyle(surface).filter),
      'grayscale(1)',
    );
    await screen.click('button');
    await screen.says('.notice.error', /no connection/);
    set('root.a', 2);
  } finally {
    process.kill(pid, 'SIGCONT');
  }
  await screen.state('live');
  await screen.shows('value', '2');
  await red.redeploy([{ id: 'space', type: 'nodespace', dataNodes: ROWS }]);
  await screen.state('lost');
  await red.redeploy(plantFlow({}, ROWS));
  set('root.a', 3);
  await screen.shows('value', '3');
  await screen.state('live');
  assert.ok(!valuesOf(red.messages('values')).includes('root.a=pressed'));
});

for (const localStorage of [true, false]) {
  test(`a reload brings back the values, and page and camera only with localStorage: ${localStorage}`, async (t) => {
    await deployPlant(red, mxfile({ First: model(box('a')), Second: model(VALUE, BUTTON) }), { localStorage }, ROWS);
    const screen = await open(t);
    const { page } = screen;
    await page.getByRole('tab', { name: 'Second' }).click();
    await screen.shows('value', '1');
    const fitted = await screen.camera();
    await screen.hover('value');
    await page.mouse.wheel(0, -300);
    await screen.expect(async () => (await screen.camera()) !== fitted, true);
    const moved = await screen.camera();
    set('root.a', 2);
    await page.reload();
    await screen.state('live');
    await screen.says('.bar [aria-selected=true]', localStorage ? 'Second' : 'First');
    await page.getByRole('tab', { name: 'Second' }).click();
    await screen.shows('value', '2');
    assert.equal(await screen.camera(), localStorage ? moved : fitted);
  });
}

test('saving the file again updates an open page, where it is; a missing file is said so', async (t) => {
  await deployPlant(red, drawing(VALUE), {}, ROWS);
  const screen = await open(t);
  await screen.page.getByRole('button', { name: 'Zoom out' }).click();
  const camera = await screen.camera();
  red.writeFile('plant.drawio', drawing(box('new', { 'osp-text': '${root.a} + 10' }), VALUE));
  await screen.shows('new', '11');
  await screen.shows('value', '1');
  assert.deepEqual([await screen.camera(), screen.errors], [camera, []]);
  await red.redeploy(plantFlow({ file: 'later.drawio' }, ROWS));
  await screen.says('.banner:visible', /There is no drawing/);
  red.writeFile('later.drawio', drawing(BUTTON));
  await screen.shows('button', 'button');
  await screen.state('live');
});

test('the alarm panel sorts, filters, acknowledges, shelves and shows the history', async (t) => {
  await deployPlant(red, drawing(VALUE), {}, ROWS);
  const raise = (id, alarmType) => red.inject('alarm', { action: 'raise', payload: { id, alarmType } });
  raise('Door open', 'Warning');
  raise('Motor hot', 'Alarm');
  raise('Fire', 'Emergency');
  red.inject('alarm', { action: 'clear', payload: { id: 'Fire' } });
  const [screen, viewer] = [await open(t), await open(t, 'vic', { locale: 'de-DE' })];
  const { page } = screen;
  const listed = (...messages) => screen.says('.alarm .message', messages.join('\n'));
  const press = (message, name) =>
    page.locator('.alarm', { hasText: message }).getByRole('button', { name, exact: true }).click();
  for (const each of [screen, viewer]) await each.page.locator('.summary').click();
  await listed('Motor hot', 'Door open', 'Fire');
  await press('Motor hot', 'Acknowledge');
  await listed('Door open', 'Fire', 'Motor hot');
  await viewer.says('.alarm:last-child', /Anstehend · quittiert von anna/);
  assert.equal(await viewer.page.locator('.alarm button').count(), 0);
  await press('Door open', 'Shelve');
  await page.getByLabel('Comment').fill('being mended');
  await page.keyboard.press('Enter');
  await listed('Fire', 'Motor hot', 'Door open');
  await press('Door open', 'Unshelve');
  await listed('Door open', 'Fire', 'Motor hot');
  await page.getByLabel('Filter').fill('fire');
  await listed('Fire');
  await page.getByRole('button', { name: 'Acknowledge all' }).click();
  await page.locator('dialog').getByRole('button', { name: 'Acknowledge' }).click();
  await screen.says('.alarms .remark', 'No alarms');
  await page.getByLabel('Filter').fill('door');
  await page.getByRole('tab', { name: 'History' }).click();
  await screen.says('.alarm p:last-child', 'Unshelved · anna\nShelved · anna · “being mended”\nRaised');
  await screen.expect(() => page.locator('.summary').getAttribute('title'), '2 active, 1 unacknowledged');
  assert.deepEqual(screen.errors, []);
});

test('equal alarms of several boxes are told apart by their pools', async (t) => {
  await deployPlant(red, drawing(VALUE), {}, ROWS);
  const origins = [
    ['boxes.box1.line1', 'Oven'],
    ['boxes.box2.line1', 'Oven'],
    ['oven1', 'Oven 1: Oven'],
    ['default', 'Oven'],
  ];
  origins.forEach(([pool, source], index) =>
    red.inject('alarm', {
      action: 'raise',
      payload: { id: `${index}`, message: 'Hot', pool, source, severity: 900 - index },
    }),
  );
  const screen = await open(t);
  await screen.page.locator('.summary').click();
  await screen.says(
    '.alarm p:nth-child(2)',
    /^\S+ · boxes.box1.line1 · Oven.*\n\S+ · boxes.box2.line1 · Oven.*\n\S+ · Oven 1: Oven.*\n\S+ · Oven/,
  );
});

test('an alarm that has just come under the pointer is not acknowledged in place of another', async (t) => {
  await deployPlant(red, drawing(VALUE), {}, ROWS);
  red.inject('alarm', { action: 'raise', payload: { id: 'Door open', alarmType: 'Warning' } });
  const screen = await open(t);
  const { page } = screen;
  await page.locator('.summary').click();
  await page.getByRole('button', { name: 'Acknowledge', exact: true }).hover();
  // The press comes in the very moment of the change, however slow this machine is.
  await page.locator('.alarms ul').evaluate((list) => {
    const observer = new MutationObserver(() => {
      observer.disconnect();
      list.querySelector('button')?.click();
    });
    observer.observe(list, { childList: true });
  });
  red.inject('alarm', { action: 'raise', payload: { id: 'Fire', alarmType: 'Emergency' } });
  await screen.says('.notice.error', /The list has just changed/);
  assert.deepEqual(red.messages('actions'), []);
});

test('a wrong key is refused in words; signing out closes the page', async (t) => {
  await deployPlant(red, drawing(VALUE), {}, ROWS);
  const screen = await open(t);
  const { page } = screen;
  assert.equal(await page.evaluate('document.cookie'), '');
  await page.locator('.account').click();
  await screen.choose('Sign out');
  await page.locator('input[type=password]:visible').fill('guess');
  await page.keyboard.press('Enter');
  await screen.says('.problem', /does not open this page/);
  assert.equal(await page.locator('.shape').count(), 0);
  await page.locator('input[type=password]').fill(KEYS.vic);
  await page.keyboard.press('Enter');
  await screen.shows('value', '1');
});

test('it works in a frame of a page of this Node-RED, and a page of another origin cannot act', async (t) => {
  const frame = {
    id: 'frame',
    type: 'template',
    template: '<iframe width="900" height="500" src="nodespace/view/plant?header=off"></iframe>',
    to: ['reply'],
  };
  const dashboard = [
    { id: 'get', type: 'http in', url: '/dashboard', method: 'get', to: ['frame'] },
    frame,
    { id: 'reply', type: 'http response' },
  ];
  await deployPlant(red, drawing(VALUE, BUTTON), {}, ROWS, dashboard);
  const { page } = await open(t);
  await page.goto(`${red.url}/dashboard`);
  const inner = page.frameLocator('iframe');
  await inner.locator('[data-state=live] .label[data-cell=button] div div div').click();
  await inner.getByText('pressed').waitFor();
  assert.equal(await inner.locator('.bar').isVisible(), false);

  const other = await NodeRed.start({ disableEditor: true });
  t.after(() => other.stop());
  await page.goto(`${other.url}/settings`);
  const answer = page.waitForResponse(url());
  await page
    .evaluate((address) => fetch(address, { method: 'POST', mode: 'no-cors', credentials: 'include' }), url())
    .catch(() => undefined);
  assert.equal((await answer).status(), 403);
});

test('of seven values behind a cell, six get a trend', async (t) => {
  const rows = [1, 2, 3, 4, 5, 6, 7].map((Value) => ({ Name: `root.v${Value}`, Value }));
  const sum = rows.map(({ Name }) => `\${${Name}}`).join(' + ');
  await deployPlant(red, drawing(box('sum', { 'osp-text': sum })), {}, rows);
  const screen = await open(t, 'vic');
  await screen.shows('sum', '28');
  await screen.click('sum');
  await screen.says('.pen output', '1\n2\n3\n4\n5\n6');
});
