import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { after, before, test } from 'node:test';
import { freePort } from '../../scripts/ports';
import { fromRoot, nodeNames, typeOfNode } from '../../scripts/project';
import { Editor, launchBrowser } from '../support/browser';
import { eventsOf, ours, plcAt, SPACE, valuesOf } from '../support/flows';
import { NodeRed } from '../support/node-red';
import { layoutFaults } from './layout-faults';

let red: NodeRed;
let browser;
before(async () => ([red, browser] = await Promise.all([NodeRed.start(), launchBrowser()])));
after(() => Promise.all([browser.close(), red.stop()]));

async function editorFor(t, nodes, locale?) {
  await red.deploy(nodes);
  const editor = await Editor.open(browser, red, locale);
  t.after(async () => {
    await editor.page.close();
    assert.deepEqual(editor.errors, []);
  });
  return editor;
}

const simulated = async () => [
  SPACE,
  plcAt(''),
  { id: 'sim', type: 'nodespace-simulator', s7Port: await freePort(), animate: false },
];
const shows = (locator, text) => locator.getByText(text).first().waitFor();

/** Of each type that has a list in some example, the node that says most, without its links to other nodes. */
function exampleNodesWithLists() {
  const nodes = readdirSync(fromRoot('examples'))
    .filter((name) => name.endsWith('.json'))
    .flatMap((name) => JSON.parse(readFileSync(fromRoot('examples', name), 'utf8')))
    .map((node) => ({
      ...node,
      id: node.type,
      z: undefined,
      g: undefined,
      wires: [],
      users: undefined,
      userIds: undefined,
    }))
    .filter(
      (node) =>
        node.type.startsWith('nodespace') && Object.values(node).some((value: any) => value?.[0] instanceof Object),
    )
    .sort((one, other) => JSON.stringify(one).length - JSON.stringify(other).length);
  return [...new Map(nodes.map((node) => [node.type, node])).values()];
}

for (const locale of ['en-US', 'de']) {
  test(`every panel opens, saves and deploys in ${locale}, with help and without a fault in its layout`, async (t) => {
    const nodes = nodeNames().map((name) => ({
      id: name,
      type: typeOfNode(name),
      ...(name === 'simulator' && { s7: false }),
      ...(/^s7-(data|alarms)/.test(name) && { plc: 's7-plc' }),
      ...(name === 'modbus-data' && { link: 'modbus-link' }),
    }));
    const port = await freePort();
    const editor = await editorFor(
      t,
      nodes.map((node) => (['s7-plc', 'modbus-link'].includes(node.id) ? { ...node, port } : node)),
      locale,
    );
    const faults: string[] = [];
    for (const { id, type } of nodes) {
      await editor.edit(id);
      faults.push(...(await layoutFaults(editor.page)).map((fault) => `${id}: ${fault}`));
      assert.match(await editor.page.evaluate(`RED.nodes.getNodeHelp('${type}')`), /<h3/, id);
      await editor.field('name').fill(`My ${id}`);
      await editor.close();
    }
    assert.deepEqual(faults, []);
    await editor.page.click('#red-ui-header-button-deploy');
    // Config nodes that nothing uses are no reason to ask; a node that needs one and has none is.
    const confirm = editor.page.locator('#red-ui-deploy-dialog-confirm-deploy-deploy');
    let confirmed = false;
    await red.until(async () => {
      // Only once: the button stays visible while it slides out.
      if (!confirmed && (confirmed = await confirm.isVisible())) await confirm.click();
      return (await editor.deployed('in')).name;
    });
    for (const { id } of nodes) assert.equal((await editor.deployed(id)).name, `My ${id}`);
    assert.equal((await editor.deployed('out')).create, true, 'a default that the flow left out stays the default');
  });

  test(`filled lists, the palette and the help fit their places in ${locale}`, async (t) => {
    const editor = await editorFor(t, [], locale);
    const { page } = editor;
    const nodes = exampleNodesWithLists();
    assert.ok(nodes.length >= 8);
    await page.evaluate(`void RED.nodes.import(${JSON.stringify(nodes)})`);
    const faults: string[] = [];
    for (const { id } of nodes) {
      await editor.edit(id);
      await page.evaluate(`void $('.nodespace-list .nodespace-table-row').first().trigger('click')`);
      faults.push(...(await layoutFaults(page)).map((fault) => `${id}: ${fault}`));
      await editor.close('cancel');
    }
    for (const type of nodeNames().map(typeOfNode)) {
      const [width, room] = await page.evaluate<number[]>(`{
        RED.sidebar.help.show('${type}');
        const help = $('.red-ui-help:visible').last()[0];
        [help.scrollWidth, help.clientWidth];
      }`);
      if (!room || width > room + 1) faults.push(`${type}: the help is ${width} wide in ${room}`);
    }
    assert.deepEqual(faults, []);

    const colours = await page.evaluate<string[]>(
      `$('#red-ui-palette-nodespace .red-ui-palette-node').toArray().map((node) => node.style.backgroundColor)`,
    );
    const runs = colours.filter((colour, index) => colour !== colours[index - 1]);
    assert.ok(runs.length > 1);
    assert.deepEqual(runs, [...new Set(colours)], 'each family stands together: see PALETTE in scripts/build.ts');
  });
}

const propertyOf = (editor: Editor, id: string, name: string) =>
  editor.page.evaluate(`RED.nodes.node('${id}').${name}`);

test('a node from the palette takes the only node space, but guesses none of two PLCs', async (t) => {
  const editor = await editorFor(t, [SPACE, plcAt(''), { ...plcAt(''), id: 'other' }]);
  await editor.edit(await editor.addFromPalette('nodespace-s7-data'));
  assert.equal(await editor.field('space').inputValue(), SPACE.id);
  assert.equal(await editor.field('plc').inputValue(), '_ADD_');
  assert.ok(await editor.panel.getByText('Select the same node space').isHidden());
  await editor.close('cancel');

  const pasted = { id: 'pasted', type: 'nodespace-in', space: '', x: 0, y: 0, wires: [[]] };
  await editor.page.evaluate(`void RED.view.importNodes(${JSON.stringify([pasted])})`);
  assert.equal(await propertyOf(editor, 'pasted', 'space'), '', 'an imported node is left as it is');
});

test('the first node space and PLC go to all new nodes, but to none that has been deployed', async (t) => {
  const editor = await editorFor(t, [{ id: 'old', type: 'nodespace-in' }]);
  const { page } = editor;
  const deployed = await editor.addFromPalette('nodespace-get');
  await editor.deploy();
  await page.locator('#red-ui-header-button-deploy.disabled').waitFor();
  const data = await editor.addFromPalette('nodespace-s7-data');
  const alarms = await editor.addFromPalette('nodespace-s7-alarms');
  const reader = await editor.addFromPalette('nodespace-alarm-in');
  await editor.edit(data);
  await shows(editor.panel, 'Select the same node space');
  for (const name of ['plc', 'space']) {
    await page.click(`#node-input-btn-${name}-add`);
    await page.click('#node-config-dialog-ok');
    await page.locator('#node-config-dialog-ok').waitFor({ state: 'detached' });
  }
  await editor.close();

  const space = (await propertyOf(editor, data, 'space')) as string;
  assert.ok(space);
  for (const id of [alarms, reader]) assert.equal(await propertyOf(editor, id, 'space'), space);
  assert.equal(await propertyOf(editor, space, 'users.length'), 3);
  assert.equal(await propertyOf(editor, alarms, 'plc'), await propertyOf(editor, data, 'plc'));
  assert.equal(await propertyOf(editor, alarms, 'valid'), true);
  for (const id of ['old', deployed]) assert.ok(!(await propertyOf(editor, id, 'space')), id);
});

test('new nodes have their palette name and a free address, and are marked if they cannot work yet', async (t) => {
  const editor = await editorFor(t, [], 'de');
  const { page } = editor;
  const entries = await page.evaluate<string[][]>(
    `$('#red-ui-palette-nodespace .red-ui-palette-node').toArray().map(({ dataset }) => [dataset.paletteType, dataset.paletteLabel])`,
  );
  const ids: Record<string, string> = {};
  const incomplete: string[] = [];
  for (const [type, paletteName] of entries) {
    const name = type.replace('nodespace-', '');
    const id = (ids[name] = await editor.addFromPalette(type));
    const label = await page.evaluate<string>(`RED.utils.getNodeLabel(RED.nodes.node('${id}'))`);
    assert.equal(label.replace(/[- ]+/g, ' '), paletteName.replace(/[- ]+/g, ' '));
    const errors = (await propertyOf(editor, id, 'validationErrors')) as string[];
    if (errors.some((error) => !/^(SPS|Endpunkt|Verbindung|SSH-Host):/.test(error))) incomplete.push(name);
  }
  assert.deepEqual(incomplete, ['http-processor', 'limit-alarm'], 'the others lack only their connection');
  assert.equal(await propertyOf(editor, ids.notify, 'language'), 'de');

  await editor.edit(ids.simulator);
  await editor.field('opcua').check();
  await editor.field('opcuaPort').evaluate((input: HTMLInputElement) => (input.value = '4841'));
  await editor.close();
  const second = async (name, setting) => propertyOf(editor, await editor.addFromPalette(`nodespace-${name}`), setting);
  assert.equal(await second('schematic', 'slug'), 'plant2');
  assert.equal(await second('webhook-in', 'hook'), 'hook2');
  assert.equal(await second('opcua-server', 'port'), 4842);

  await editor.edit(ids['limit-alarm']);
  await editor.field('path').fill('oven');
  await editor.field('low').fill('5');
  await editor.close();
  assert.equal(await propertyOf(editor, ids['limit-alarm'], 'valid'), true);
});

test('a table is built by hand, checked as it is typed, and read after the deploy', async (t) => {
  const editor = await editorFor(t, [...(await simulated()), ours('s7-data', 'data', { plc: 'plc', to: ['values'] })]);
  const { panel } = editor;
  await editor.edit('data');
  await editor.field('interval').fill('soon');
  await shows(panel, '"soon" is not a number');
  await editor.field('interval').fill('50');
  await panel.getByRole('button', { name: 'Add' }).click();
  await editor.page.keyboard.type('setpoint');
  await editor.page.keyboard.press('Tab');
  await editor.page.keyboard.type('DB1.DBX8');
  await shows(panel, 'a bit needs its number');
  await panel.getByLabel('Address').fill('DB1.DBD8');
  await panel.getByLabel('Type', { exact: true }).selectOption('Double');
  await shows(panel, 'DB1.DBD8:REAL, 4 bytes');
  await panel.getByLabel('Read conversion').fill('Value / 2');
  await editor.close();
  await editor.deploy();
  assert.deepEqual(valuesOf(await red.received('values')), ['setpoint=90']);
  const Access = { ReadConversion: { Type: 'SimpleExpression', Instruction: 'Value / 2' } };
  assert.deepEqual((await editor.deployed('data')).dataNodes, [
    { Name: 'setpoint', Address: 'DB1.DBD8', DataType: 'Double', Access },
  ]);
});

test('a row is scaled in the panel, which refuses a conversion beside the scaling', async (t) => {
  const dataNodes = [{ Name: 'setpoint', Address: 'DB1.DBD8:REAL' }];
  const editor = await editorFor(t, [
    ...(await simulated()),
    ours('s7-data', 'data', { plc: 'plc', dataNodes, to: ['values'] }),
  ]);
  const { panel } = editor;
  const cell = (name) => panel.locator(`[data-cell="${name}"]`);
  await editor.edit('data');
  await cell('Name').click();
  for (const [name, text] of Object.entries({ RawMin: '0', RawMax: '360', Min: '-1' })) await cell(name).fill(text);
  await shows(panel, 'scaling needs all of');
  await cell('Max').fill('9');
  await cell('ReadConversion').fill('Value');
  await shows(panel, 'cannot be used together');
  await cell('ReadConversion').fill('');
  await editor.close();
  await editor.deploy();
  await red.until(() => valuesOf(red.messages('values')).includes('setpoint=4'));
});

test('5,000 rows are imported, filtered, mended and exported, with only a screenful in the page', async (t) => {
  const editor = await editorFor(t, [...(await simulated()), ours('s7-data', 'data', { plc: 'plc' })]);
  const { panel, page } = editor;
  await editor.edit('data');
  const rows = Array.from(
    { length: 5000 },
    (_, index) => `tag${index};DB2.DBX${index >> 3}.${index === 4000 ? 9 : index & 7};°C`,
  );
  await editor.upload('Import', 'tags.csv', Buffer.from(['Name;Adresse;Einheit', ...rows].join('\r\n'), 'latin1'));
  await shows(panel, '5000 rows');
  assert.ok((await panel.locator('.nodespace-table-row').count()) < 30);
  await panel.locator('.nodespace-list').evaluate((list) => (list.scrollTop = list.scrollHeight));
  await red.until(async () => (await panel.locator('[data-cell=Name]').last().inputValue()) === 'tag4999');

  await panel.getByRole('button', { name: '1 error' }).click();
  await panel.getByLabel('Address').fill('DB2.DBX500.0');
  await panel.getByRole('button', { name: '0 errors' }).click();
  await panel.getByLabel('Filter rows').fill('tag499');
  await shows(panel, '11 / 5000 rows');
  await panel.getByRole('button', { name: 'Remove shown' }).click();
  const download = page.waitForEvent('download');
  await panel.getByRole('button', { name: 'CSV' }).click();
  assert.match(
    readFileSync(await (await download).path(), 'utf8'),
    /^\uFEFFName,Address,DataType,Unit\r\ntag0,DB2.DBX0.0,,°C\r\n/,
  );
  await editor.close();
  await editor.deploy();
  await red.statusMatching('data', /^4989 data nodes$/);
});

test('a table that is only looked at keeps its groups, and a cancelled edit changes nothing', async (t) => {
  const dataNodes = [{ Name: 'g', DataNodes: [{ name: 'n', value: 1 }] }];
  const editor = await editorFor(t, [{ ...SPACE, dataNodes }, ours('in', 'in')]);
  await editor.edit('space');
  assert.equal(await editor.panel.locator('[data-cell=Name]').inputValue(), 'g.n');
  await editor.panel.getByLabel('Unit').fill('m');
  await editor.close('cancel');
  await editor.edit('space');
  await editor.close();
  await editor.deploy();
  assert.deepEqual((await editor.deployed('space')).dataNodes, dataNodes);
});

test('an alarm task shows its byte count and its mapping, and raises its alarm after the deploy', async (t) => {
  red.writeFile('texts.csv', 'Id;OemId;Text\n8;A8;<b>Oil</b> low\n');
  const editor = await editorFor(t, [
    ...(await simulated()),
    ours('s7-alarms', 'alarms', { plc: 'plc', interval: 50, to: ['events'] }),
  ]);
  const { panel } = editor;
  await editor.edit('alarms');
  await panel.getByRole('button', { name: 'Add task' }).click();
  await panel.getByLabel('Message count').fill('187');
  await shows(panel, 'Reads 24 bytes');
  await panel.getByLabel('Start address').fill('Plc1.DataBlock.ByteArray:970.0[4]');
  await shows(panel, 'make it [24]');
  await panel.getByLabel('Start address').fill('DB970.DBB0');
  await panel.getByLabel('Mapping file').fill('texts.csv');
  await shows(panel.locator('.nodespace-mapping'), '<b>Oil</b> low');
  await shows(panel.locator('.nodespace-mapping'), 'DB970.DBX1.0');
  await editor.upload('Import texts', 'more.json', '{"Messages": [{"Id": 9, "OemId": "A9"}]}');
  await shows(panel, '2 messages mapped');
  await editor.close();
  await editor.deploy();
  await red.statusMatching('alarms', /no alarms/);
  red.inject('sim', { topic: 'DB970.DBB1', payload: 3 });
  assert.deepEqual(eventsOf(await red.received('events', 2)), ['raised A8', 'raised A9']);
});

test('the connection test reports success and failure', async (t) => {
  const editor = await editorFor(t, await simulated());
  await editor.edit('plc');
  await editor.panel.getByRole('button', { name: 'Test connection' }).click();
  await shows(editor.panel, 'Connected to slot 1. PDU 480 bytes');
  await editor.field('port').fill(String(await freePort()));
  await editor.panel.getByRole('button', { name: 'Test connection' }).click();
  await shows(editor.panel, 'connection refused');
});

test('the conversion is previewed for a sample, and a syntax error shows its position', async (t) => {
  const editor = await editorFor(t, [{ id: 'c', type: 'nodespace-convert' }]);
  await editor.edit('c');
  await editor.field('instruction').fill('Math.Round(Value /');
  await shows(editor.panel, 'at position 19');
  await editor.field('instruction').fill('Math.Round(Value / 2)');
  await editor.panel.getByLabel('Try with').fill('5');
  await shows(editor.panel, '→ 2');
});

test('paths are completed from the running space, and the sidebar shows it live', async (t) => {
  const dataNodes = [{ Name: 'tank.level', Value: 5, Unit: '%' }, { Name: 'tank.note' }];
  const editor = await editorFor(t, [{ ...SPACE, dataNodes }, ours('out', 'out', { useState: true })]);
  const { page } = editor;
  await editor.edit('out');
  await editor.field('path').pressSequentially('tank.l');
  await page.locator('.red-ui-autoComplete-container').getByText('tank.level').click();
  assert.equal(await editor.field('path').inputValue(), 'tank.level');
  await editor.close('cancel');

  await page.evaluate(`RED.sidebar.show('nodespace')`);
  await page.click('[data-path="tank"]');
  const level = page.locator('[data-path="tank.level"]');
  assert.match(await level.innerText(), /level\s+5\s+%\s+\d+ s/);
  red.inject('out', { topic: 'tank.level', payload: '<i>6</i>', state: 'BadNotActive', reason: 'cable' });
  await shows(level, 'BadNotActive: cable');
  await shows(level, '<i>6</i>');
  await page.locator('.nodespace-sidebar').getByLabel('Search').fill('note');
  await level.waitFor({ state: 'detached' });
  await shows(page.locator('.nodespace-tree'), 'tank.note');
});
