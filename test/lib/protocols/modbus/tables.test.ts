import assert from 'node:assert/strict';
import { test } from 'node:test';
import { problemOf } from '../../../../lib/core/common/errors';
import { openContent } from '../../../../lib/core/files/document';
import { cellText } from '../../../../lib/core/space/rows/row';
import { ADDRESS_COLUMNS, LIST_COLUMNS } from '../../../../lib/protocols/modbus/lists/columns';
import { rowsOfList } from '../../../../lib/protocols/modbus/lists/register-list';
import { pointOf } from '../../../../lib/protocols/modbus/point';
import { readDriverTable } from '../../../../nodes/support/driver/tables';
import { workbook } from '../../../../scripts/workbook';
import { point, SETTINGS } from '../../../support/modbus';

test('an address is read in each notation', () => {
  const cases = [
    ['40001', 'holding:0 (40001), UInt16'],
    ['465536', 'holding:65535 (465536)'],
    ['30011', 'input:10 (30011)'],
    ['00001', 'coil:0 (00001), Boolean'],
    ['100010', 'discrete:9 (10010)'],
    [' Holding: 0x1F ', 'holding:31 (40032)'],
    ['input:10h', 'input:16'],
    ['40001.15', 'holding:0.15 (40001), Boolean'],
    ['40001:Single[3]', 'holding:0 (40001), Single[], 6 registers'],
    ['40001:String[5]', 'holding:0 (40001), String, 3 registers'],
    ['100', 'input:100', { numbering: 'from0', area: 'input' }],
    ['40001', 'holding:40000', { numbering: 'from1', area: 'holding' }],
  ] as const;
  for (const [address, meaning, settings] of cases) {
    const { description } = point(address, undefined, settings);
    assert.ok(description.startsWith(meaning), `${address}: ${description}`);
  }
});

test('an address that is unclear, or that does not go with its type, is refused with the cause', () => {
  const cases = [
    [
      '100',
      undefined,
      /holding:100 \(40101\) if the manual counts from 0, and holding:99 \(40100\) if it counts from 1/,
    ],
    ['4001', undefined, /holding:4001 .* holding:4000/],
    ['0x10', undefined, /holding:16 .* holding:15/],
    ['20001', undefined, /counts from 0/],
    ['40000', undefined, /holding:0 .* holding:40000/],
    ['465537', undefined, /past the last address/],
    ['holding:65535', 'Single', /ends past/],
    ['40001.16', undefined, /bits 0 to 15/],
    ['00001.1', undefined, /is one bit/],
    ['00001', 'Single', /is a bit, but the row says Single/],
    ['40001', 'String', /number of characters/],
    ['40001', 'Int16[]', /number of elements/],
    ['40001[4]', 'Int16', /must be Int16\[\]/],
    ['40001', 'long', /32 or 64 bits/],
    ['40001', 'DateTime', /40001:UInt32/],
    ['DB1.DBW2', undefined, /not a Modbus address/],
  ] as const;
  for (const [address, type, cause] of cases) assert.throws(() => point(address, type), cause, address);
  assert.throws(() => pointOf('40001', { byteOrder: 'ACBD' }, SETTINGS), /ByteOrder: "ACBD"/);
  assert.throws(() => point('40001[2]', 'String').requestFor('äö'), /takes 4 bytes/);
  assert.throws(() => point('40001[2]').requestFor([1]), /has 2 elements/);
  assert.match(point('40001[124]').readOnly ?? '', /at most 123/);
  assert.match(point('30001').readOnly ?? '', /are read-only/);
});

const source: any = { apiVersion: 2, lists: { columns: LIST_COLUMNS, required: ADDRESS_COLUMNS, toRows: rowsOfList } };

/** Each row as its fields in a line, or its problem. */
function read(file: string | Buffer, settings = {}) {
  const content = openContent(Buffer.from(file), 'list');
  return readDriverTable(content, source, { ...SETTINGS, ...settings }).entries.map(({ row, problem }) => {
    const cells = ['Name', 'Address', 'DataType', 'Unit', 'ReadConversion', 'ByteOrder', 'Write'] as const;
    const fields = cells.map((cell) => cellText(row, cell));
    return problem ?? problemOf(() => point(fields[1], fields[2] || undefined)) ?? fields.filter(Boolean).join('|');
  });
}

test("makers' lists become rows, whatever their columns are called", () => {
  const cases = [
    [
      'Meter X\n\nRegister;Bezeichnung;Format;Faktor;Einheit;Zugriff\nMesswerte\n40001;Spannung L1;U16;0,1;V;R/W\n40002;Reserviert;U16\n40003;Max. Leistung;32-bit signed;1;-;R',
      {},
      ['Spannung L1|holding:0|UInt16|V|Value / 10', 'Max Leistung|holding:2|Int32'],
    ],
    [
      'Function,Addr,Name,Type,Unit\n4,6,current,float,A\n0x03/0x06,0,set,INT16,0.01Hz\n2,5,door,bool,',
      { numbering: 'from0' },
      ['current|input:6|Single|A', 'set|holding:0|Int16|Hz|Value / 100', 'door|discrete:5'],
    ],
    [
      'Address,Parameter,Data Type,Size (Bytes)\n0010,a,unsigned,4\n001A,b,ascii,8\n0020,c,long,4',
      { numbering: 'from1', area: 'input' },
      ['a|input:15|UInt32', 'b|input:25[8]|String', 'c|input:31|Int32'],
    ],
    [
      'Description,Address,Type,Scalefactor\nSerial,800,string[6],1\nVoltage,806,uint16,10\nVoltage,807,uint16,0.1\nModel,810,string[4],1',
      { numbering: 'from0', area: 'holding', scale: 'divide' },
      [
        'Serial|holding:800[12]|String',
        'Voltage 806|holding:806|UInt16|Value / 10',
        'Voltage 807|holding:807|UInt16|Value * 10',
        'Model|holding:810[8]|String',
      ],
    ],
    [
      'Address;Name;Type;Unit\n40001;pf;U16;0,01\n40002;q;S16;1var\n40003;n;U16;1/min\n40004;f;U16;x0.25 Hz',
      {},
      [
        'pf|holding:0|UInt16|Value / 100',
        'q|holding:1|Int16|var',
        'n|holding:2|UInt16|1/min',
        'f|holding:3|UInt16|Hz|Value / 4',
      ],
    ],
    ['Address,Name,Scale\n40001,used,-10', { scale: 'divide' }, ['used|holding:0|UInt16|Value / -10']],
    [
      'ID,Name,Register,Type,Data Type,Bit,Word Order,SF\n1,run,30005,Input,bitfield16,3,,\n2,e,40003-40004,Holding,uint,,low word first,-3',
      { scale: 'exponent' },
      ['run|input:4.3', 'e|holding:2|UInt32|Value / 1000|CDAB'],
    ],
    [
      'Name,Address,DataType,Access,ByteOrder\na,40001[2],Int32[],RW,CDAB\nb,input:3:Int16,Double,R,\nc,40001.3,Boolean,,',
      {},
      ['a|holding:0[2]|Int32[]|CDAB|true', 'b|input:3:int16|Double|false', 'c|holding:0.3'],
    ],
  ] as const;
  for (const [text, settings, rows] of cases) assert.deepEqual(read(text, settings), rows);
  const sheets = {
    Cover: [['Meter X']],
    Registers: [
      ['Modbus Address', 'Signal', 'Format'],
      [30001, 'volts', 'F32'],
    ],
  };
  assert.deepEqual(read(workbook(sheets)), ['volts|input:0|Single']);
});

test('a line of a list that could be read in two ways is refused with both', () => {
  const cases = [
    ['Address,Name\n7,a', /holding:7 .* holding:6/],
    ['Address,Name,FC\n7,a,4', /input:7 .* input:6/],
    ['Address,Name,FC\n30775,a,3', /is input:774 .* the line says holding/],
    ['Address,Name,Register Type\n40001,a,4', /names no type of register/],
    ['Address,Name\n40000,id\n40002,a', /begins at 40000, so 40002 may be holding:1 .* holding:40002/],
    ['Address,Name,Hex\n40001,a,9C41', /also says 9C41/],
    ['Address,Name,Type,Words\n40001,a,INT16,2', /takes 1 register, but the line says 2/],
    ['Address,Name,Words\n40001,a,2', /no type/],
    ['Address,Name,Kind\n40001,a,float', /rename that column to "DataType"/],
    ['Address,Name,Type\n40001,a,BCD', /not a known type/],
    ['Address,Name,Type\n40001,a,string[6]', /\[12\] for 6 registers, or holding:0\[6\]/],
    ['Address,Name,Gain\n40001,a,10', /times 10, or divided by 10/],
    ['Address,Name,Scale\n40001,a,-1\n40002,b,1', /power of ten/],
    ['Address,Name,Scale\n40001,a,0\n40002,b,1', /power of ten/],
    ['Address,Name,Scale\n40001,a,-1\n40002,b,100', /times 100, or divided by 100/],
    ['Address,Name,Formula\n40001,a,x/10', /"Formula" is not understood/],
    ['Address,Name,Scale\n40001,a,A_SF', /not a factor/],
    ['Address,Name,Multiplier,Unit\n40001,a,0.1,0.01V', /disagree/],
    ['Address,Name,Offset\n40001,a,-40', /Offset "-40" is not applied/],
    ['Address,Name,Scaling (x)\n40001,a,10', /"Scaling \(x\)" is not understood/],
    ['Address,Name\n40001.1,one\n40001.1,ten', /may be bit 10/],
  ] as const;
  for (const [text, cause] of cases) assert.match(read(text).at(-1) ?? '', cause, text);
  assert.match(read('Address,Name\n7,a', { numbering: 'from0' })[0], /set the node's Register type/);
});
