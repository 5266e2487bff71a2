import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { Fault } from '../../../../lib/core/common/errors';
import { byteLength, FIXED_TYPES, formatAddress, parseAddress } from '../../../../lib/protocols/s7/address';
import { parseDataType } from '../../../../lib/core/values/types';
import { holds } from '../../../support/property';

const normal = (text, type?) => formatAddress(parseAddress(text, type && parseDataType(type)));

test('the three spellings name the same places', () => {
  const same = {
    'DB118.DBX14.0': ['Plc1.DataBlock.Bool:118.14.0', '%DB118.DBX14.0', 'db118,x14.0', 'DB118.DBX 14.0'],
    'DB118.DBD14:REAL': ['Plc1.DataBlock.Float32:118.14', 'DB118,REAL14', 'DB118,R14', 'db118.dbd14:real'],
    'DB972.DBB0:BYTE[48]': ['Plc1.DataBlock.ByteArray:972.0[48]', 'DB972,B0.48', 'P#DB972.DBX0.0 BYTE 48'],
    'DB10.DBX0.0[300]': ['db10,x0.0.300', 'Plc1.DataBlock.BoolArray:10.0.0[300]'],
    'MW20:WORD': ['MW20', '%MW20', 'Plc1.Memory.Uint16:0.20', 'mw 20'],
    'I1.7': ['E1.7', '%I1.7', 'Plc1.Input.Bool:0.1.7'],
    'QB5:SINT': ['Plc1.Output.Int8:0.5', 'AB5:SINT'],
    'MD26:DINT': ['MDI26'],
    'IW10:INT': ['EI10', 'II10'],
    'PIW256:WORD': ['PEW256'],
    'DB1.DBW4:WORD': ['VW4', 'DB1,WORD4.1'],
    'DB2.DBB7:STRING[10]': ['DB2,S7.10', 'Plc1.DataBlock.String:2.7[10]'],
    'DB2.DBB0:STRING[254]': ['DB2.DBB0:STRING'],
    'DB2.DBB8:LINT[2]': ['DB2,LI8.2', 'Plc1.DataBlock.Int64Array:2.8[2]'],
    'DB2.DBW8:S5TIME': ['DB2,S5TIME8'],
    T5: ['t5', 'Plc1.Timer.Uint16:0.5'],
    C3: ['Z3', 'Plc1.Counter.Uint16:0.3'],
  };
  for (const [expected, spellings] of Object.entries(same))
    for (const text of spellings) assert.equal(normal(text), expected, text);
});

test("a bare size takes its meaning from the data node's type", () => {
  const types = [undefined, 'Int32', 'Single', 'Double', 'Int64'].map(
    (type) => parseAddress('DB1.DBD4', type ? parseDataType(type) : undefined).type,
  );
  assert.deepEqual(types, ['DWORD', 'DINT', 'REAL', 'REAL', 'DWORD']);
  assert.equal(normal('DB1.DBW2', 'Int16'), 'DB1.DBW2:INT');
  assert.equal(normal('DB1,DINT4', 'Double'), 'DB1.DBD4:DINT');
});

test('a wrong address is refused with the cause', () => {
  const cases = {
    'DB1.DBX0.8': /bits are numbered 0 to 7/,
    'DB1.DBX0': /a bit needs its number/,
    'DB1,X3': /a bit needs its number/,
    'DB1.DBW2.4': /only DBX takes a bit number/,
    'DB0.DBW0': /numbered 1 to 65535/,
    'DB1.DBW2:REAL': /REAL is not 2 bytes wide/,
    'DB1,FOO4': /there is no type "FOO"/,
    'DB1,S0.300': /STRING holds 1 to 254/,
    'DB1,INT0.0': /an array has 1 to/,
    'DB1.DBW2 0': /write it like/,
    'DB1.DBB9999999': /reaches past/,
    'Plc1.Memory.Bool:3.0.0': /must be 0 outside data blocks/,
    'Plc1.Flash.Bool:0.0.0': /no area "flash"/,
    '"Motor".speed': /write it like/,
  };
  for (const [text, reason] of Object.entries(cases)) assert.throws(() => parseAddress(text), reason, text);
});

test('any address survives being written in each spelling and read again', () => {
  const type = fc.constantFrom('BOOL', 'STRING', 'WSTRING', 'CHAR', ...FIXED_TYPES.keys());
  const count = fc.option(fc.integer({ min: 2, max: 50 }), { nil: undefined });
  holds(
    fc.property(
      fc.integer({ min: 1, max: 65_535 }),
      fc.nat(60_000),
      fc.nat(7),
      type,
      count,
      (db, offset, anyBit, name, elements) => {
        const [bit, length] = [name === 'BOOL' ? anyBit : 0, /STRING|CHAR/.test(name) ? anyBit + 2 : undefined];
        const address = { area: 'DB' as const, db, offset, bit, type: name, length, count: elements };
        const sizes = [length, elements].filter(Boolean);
        const place = name === 'BOOL' ? `${offset}.${bit}` : `${offset}`;
        const spellings = [
          formatAddress(address),
          [`DB${db},${name}${place}`, ...sizes].join('.'),
          `Plc1.DataBlock.${name}:${db}.${place}${sizes.map((size) => `[${size}]`).join('')}`,
        ];
        for (const text of spellings)
          assert.deepEqual(parseAddress(anyBit % 2 ? text.toLowerCase() : text), address, text);
      },
    ),
  );
});

test('any jumble gives a sound address or a Fault', () => {
  const tokens = 'DB M I P T % . , : [ ] X W D B S REAL Plc1.DataBlock. Bool 0 1 7 8 70000'.split(' ');
  holds(
    fc.property(fc.array(fc.constantFrom(...tokens), { maxLength: 8 }), (parts) => {
      let address;
      try {
        address = parseAddress(parts.join(''));
      } catch (error) {
        assert.ok(error instanceof Fault);
        return;
      }
      assert.ok(address.bit <= 7 && byteLength(address) > 0);
      assert.deepEqual(parseAddress(formatAddress(address)), address);
    }),
    50_000,
  );
});
