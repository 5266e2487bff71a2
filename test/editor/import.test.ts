import assert from 'node:assert/strict';
import { after, before, test } from 'node:test';
import { Snap7 } from '../../scripts/snap7';
import { Editor, launchBrowser } from '../support/browser';
import { EXPORTS, only } from '../support/export-samples';
import { eventsOf, ours, plcAt, SPACE } from '../support/flows';
import { block, udt } from '../support/imports';
import { NodeRed } from '../support/node-red';
import { layoutFaults } from './layout-faults';

let red: NodeRed, browser, plc: Snap7, editor: Editor;
before(async () => {
  // Zone 1 is on, zone 2 has 812.5 °C, and the door is open.
  plc = await Snap7.start({ DB7: Buffer.from('0100000000000000444b20000001', 'hex'), DB2: 16 });
  [red, browser] = await Promise.all([NodeRed.start(), launchBrowser()]);
  for (const name of ['Kiln.db', 'HMITags.xlsx']) red.writeFile(`kiln/${name}`, EXPORTS[name]);
  await red.deploy([
    SPACE,
    plcAt(plc.port),
    ours('s7-data', 'dropped', { plc: 'plc', interval: 50, prefix: 'a' }),
    ours('s7-data', 'named', { plc: 'plc', interval: 50, prefix: 'b', file: 'kiln/HMITags.xlsx' }),
    ours('s7-alarms', 's7-alarms', { plc: 'plc', interval: 50, to: ['s7-alarms-out'] }),
    ours('bit-alarms', 'bit-alarms', { prefix: 'b', to: ['bit-alarms-out'] }),
  ]);
  editor = await Editor.open(browser, red);
});
after(async () => {
  await Promise.all([browser.close(), red.stop(), plc.powerOff()]);
  assert.deepEqual(editor.errors, []);
});

const shows = (text) => editor.panel.getByText(text).first().waitFor();
const press = (name) => editor.panel.getByRole('button', { name }).first().click();
const rowNamed = (name) =>
  editor.panel
    .locator('.nodespace-table-row, .nodespace-preview-row')
    .filter({ has: editor.page.locator(`[data-name="${name}"]`) });

test("a dropped block asks for what it lacks, shows live values, and a newer one keeps the engineer's columns", async () => {
  const { panel } = editor;
  await editor.edit('dropped');
  await editor.drop({ 'Oven.db': block('Oven', 'zone : "Zone"; spare : Int; heat : Real;') });
  await panel.getByLabel('Number of the block Oven').fill('DB7');
  await shows('the type "Zone" is missing');
  await editor.drop({ 'Zone.udt': udt('Zone', 'on : Bool; // Heats\nheat : Real;') });
  await shows('4 added');
  await editor.screenshot('import-preview');
  assert.deepEqual(await layoutFaults(editor.page), []);
  await press('Apply');
  await rowNamed('Oven.heat').getByLabel('Unit').fill('°C');
  await editor.close();
  await editor.deploy();

  await editor.edit('dropped');
  await rowNamed('Oven.heat').getByText('812.5 °C').waitFor();
  await editor.drop({ 'Oven.db': block('Oven', 'heat : Real; door : Bool;') });
  await shows('3 removed, 1 moved, 1 added');
  await shows('DB7.DBD8:REAL → DB7.DBD0:REAL');
  await editor.screenshot('import-changes');
  await press('Apply');
  assert.equal(
    await rowNamed('Oven.heat').locator('.nodespace-live').innerText(),
    '',
    'the new address is not deployed',
  );
  await editor.close();
  await editor.deploy();
  assert.deepEqual((await editor.deployed('dropped')).dataNodes, [
    { Name: 'Oven.heat', Address: 'DB7.DBD0:REAL', Unit: '°C', ImportedFrom: 'block Oven' },
    { Name: 'Oven.door', Address: 'DB7.DBX4.0', ImportedFrom: 'block Oven' },
  ]);
});

test('a named file shows its rows with their values, and a row of the node amends one', async () => {
  await editor.edit('named');
  await shows('Kiln.db (block source)');
  await shows('it is a tag inside the HMI');
  await rowNamed('Since').getByText('BadSourceError').waitFor();
  await rowNamed('Heat{2}').getByRole('button').click();
  await editor.panel.locator('.nodespace-table-row').getByLabel('Unit').fill('°C');
  await editor.screenshot('import-file');
  await editor.close();
  await editor.deploy();
  await editor.edit('named');
  await rowNamed('Heat{2}').getByText('812.5 °C').first().waitFor();
  await editor.close('cancel');
});

for (const id of ['s7-alarms', 'bit-alarms']) {
  test(`an alarm list dropped on ${id} asks for language and classes, and its alarm reaches the flow`, async () => {
    await editor.edit(id);
    await editor.drop(only('HMIAlarms.xlsx', 'HMITags.xlsx', 'Kiln.db'));
    const card = editor.panel.getByRole('group', { name: 'Import preview' });
    await card.getByLabel('Language').selectOption('de-DE');
    await card.getByLabel('Class Warnings').selectOption('Information');
    await shows('Ofentür offen');
    await editor.screenshot(`import-${id}`);
    assert.deepEqual(await layoutFaults(editor.page), []);
    await press('Apply');
    await editor.drop(only('HMIAlarms.xlsx', 'HMITags.xlsx', 'Kiln.db'));
    await shows(/^3 unchanged$/);
    await press('Discard');
    await editor.screenshot(`imported-${id}`);
    await editor.close();
    await editor.deploy();
    const events = await red.received(`${id}-out`);
    assert.deepEqual(
      [...eventsOf(events), events[0].payload.message, events[0].payload.alarmType],
      ['raised Door', 'Ofentür offen', 'Information'],
    );
  });
}
