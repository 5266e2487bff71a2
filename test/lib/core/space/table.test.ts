import assert from 'node:assert/strict';
import { test } from 'node:test';
import { parseDocument } from '../../../../lib/core/files/document';
import { ROW_COLUMNS, rowsToCsv } from '../../../../lib/core/space/rows/row';
import { flattenTable, readDefinitions } from '../../../../lib/core/space/rows/table';

const read = (document, prefix = '') => readDefinitions(flattenTable(document).entries, prefix);
const fromFile = (text) => parseDocument(Buffer.from(text), 't.csv', ROW_COLUMNS);
const withoutLabels = ({ definitions }) => definitions.map((definition) => ({ ...definition, label: '' }));

const DEVICE = {
  Id: '{0C1D2E3F-0000-4000-8000-000000000001}',
  Name: 'Press',
  DriverId: '0c1d2e3f-0000-4000-8000-000000000002',
  Properties: [{ Name: 'Block', Value: 7, DataType: 'System.Int32' }, { Name: 'Unset' }],
  DataNodes: [
    { Name: 'Force', Address: 'DB$(Block).DBW0', Access: { Read: 'True', Receive: true, ReadConversion: {} } },
    { Name: 'Old', Address: 'nonsense', Disabled: true },
  ],
  ConstantNodes: [{ Name: 'Maker', DataType: 'System.String', Value: '$(DeviceName) Ltd' }],
  Groups: [{ Name: 'Ram', Groups: [{ name: 'Top', datanodes: [{ NAME: 'Limit', address: 'M0.0' }], Commands: [{}] }] }],
  TaskProcessors: [{}, {}],
  Rules: [],
  AlarmEventPool: {},
};

test('a device file gives its data nodes, constants and nested groups', () => {
  const { definitions, problems } = read(DEVICE, 'line1');
  assert.deepEqual(problems, []);
  assert.deepEqual(
    definitions.map(({ path, address, initial, constant }) => [path, address ?? initial, constant]),
    [
      ['line1.Force', 'DB7.DBW0', false],
      ['line1.Maker', 'Press Ltd', true],
      ['line1.Ram.Top.Limit', 'M0.0', false],
    ],
  );
  assert.deepEqual(flattenTable(DEVICE).unsupported, ['Commands (1) in Ram.Top', 'TaskProcessors (2)']);
});

test('access defaults to reading for a device, and to writing too for memory', () => {
  const flags = (row) => {
    const { read: r, receive, write } = read([{ Name: 'x', ...row }]).definitions[0].access;
    return [r, receive, write].map(Number).join('');
  };
  assert.equal(flags({ Address: 'M0.0' }), '110');
  assert.equal(flags({ Address: 'M0.0', Access: { Write: true } }), '111');
  assert.equal(flags({ Address: 'M0.0', Access: { Read: false, Write: true } }), '001');
  assert.equal(flags({ Address: 'M0.0', Access: { Receive: false } }), '100');
  assert.equal(flags({ Address: 'M0.0', Access: 'R/W' }), '111');
  assert.equal(flags({}), '111');
  assert.equal(flags({ Access: { Read: true } }), '110');
  assert.equal(flags({ Constant: true, Value: 1, Access: { Write: true } }), '110');
});

test('each bad row is named with its cause, and the rest are read', () => {
  const { definitions, problems } = read(
    fromFile('Name;Address;Type\na;M0.0;Bool\nb;MW2;Nope\n;MW4;\nc..d;MW6;\ne;DB$(X).DBW0;\nf;MW8;Int'),
  );
  assert.deepEqual(
    definitions.map(({ path }) => path),
    ['a', 'f'],
  );
  assert.equal(problems.length, 4);
  assert.match(problems[0], /^t.csv line 3 \(b, MW2\): DataType: "Nope" is not a data type/);
  assert.match(problems[1], /line 4 \(MW4\): the row has no Name/);
  assert.match(problems[3], /no property gives a value for the placeholder "\$\(X\)"/);
});

test('decimal commas are read in numbers and left alone in text', () => {
  const { definitions, problems } = read(
    fromFile('Name;Type;Value\na;Double;1,5\nb;String;1,5\nc;Double;2,125\nd;Double;2.125'),
  );
  assert.deepEqual(
    definitions.map(({ initial }) => initial),
    ['1.5', '1,5', '2.125'],
  );
  assert.match(problems.join(), /line 5 .*"2.125" may mean 2125 or 2.125/);
});

test('a date that a spreadsheet turned into its day number is not taken for 1970', () => {
  assert.match(read(fromFile('Name,Type,Value\nd,DateTime,45730')).problems[0], /day number/);
});

test('a table exported as CSV comes back with the same meaning', () => {
  const rows = [
    {
      Id: '95C03595-6408-4ADD-A927-96A50C4D2598',
      Name: 'a.b',
      Address: 'DB1,REAL4',
      DataType: 'System.Double',
      DataClass: 'Stream',
      TriggerType: 'OnEvent',
      Unit: '°C',
      HistoryMode: { Retention: 20, SamplingRate: 2000 },
      Access: {
        Write: true,
        ReadConversion: { Type: 'SimpleExpression', Instruction: '-Value/60' },
        WriteConversion: { Type: 'Mapping', Instruction: '1=5;*=0' },
      },
      Properties: [{ Name: 'Area', Value: 'oven, left' }],
    },
    { Name: 'k', Constant: true, Value: 5 },
    { Name: 'flag', Value: true },
    { Name: 'code', Value: '007' },
    { Name: 'digits', Value: '12' },
    { Name: 'padded', DataType: 'String', Value: ' 007 ' },
    { Name: 'empty', DataType: 'String', Value: '' },
  ];
  const csv = rowsToCsv(flattenTable(rows).entries.map(({ row }) => row));
  assert.deepEqual(withoutLabels(read(fromFile(csv))), withoutLabels(read(rows)));
});
