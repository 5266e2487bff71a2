import assert from 'node:assert/strict';
import { before, describe, test, type TestContext } from 'node:test';
import fc from 'fast-check';
import { parseAddress } from '../../../../lib/protocols/opcua/address';
import { parseIndexRange } from '../../../../lib/protocols/opcua/index-range';
import { loadOpcUa } from '../../../../lib/protocols/opcua/library';
import { nameOf } from '../../../../lib/protocols/opcua/status';
import { decodeVariant } from '../../../../lib/protocols/opcua/types/decode';
import { until } from '../../../../scripts/wait';
import { NODE_CLASS, STRUCTURE_KIND } from '../../../support/opcua-wire/address-space';
import * as wire from '../../../support/opcua-wire/bytes';
import { type Bytes, float, int16, int32, STATUS, TYPE, uint32 } from '../../../support/opcua-wire/bytes';
import { generateStructure } from '../../../support/opcua-wire/generated-types';
import type { WireOptions } from '../../../support/opcua-wire/server';
import { wireSession } from '../../../support/opcua-wire/session';
import { holdsAsync } from '../../../support/property';

const BAD_TYPE_MISMATCH = 0x80740000;
const STRUCTURE_CHANGED = 0x8000;

const boxed = (type: string, ...body: Bytes[]) => wire.extensionObject(`${type}.binary`, body);
const structure = (type: string, ...body: Bytes[]) => wire.variant(TYPE.Structure, boxed(type, body));

before(loadOpcUa);

async function plant(t: TestContext, options: WireOptions = {}) {
  const { server, space, session } = await wireSession(t, options);
  const { services } = session;
  const { ua } = services;
  const nodeOf = (name: string) => ua.coerceNodeId(`ns=2;s=${name}`);
  /** Each value as JSON, or else why it is bad. */
  const readAll = async (...names: string[]): Promise<any[]> =>
    (await services.read(names.map((name) => ({ nodeId: nodeOf(name), attributeId: 13 })))).map((answer) => {
      try {
        return answer.statusCode.isBad() ? nameOf(answer.statusCode) : decodeVariant(ua, answer.value);
      } catch (error) {
        return error.message;
      }
    });
  const read = async (name: string) => (await readAll(name))[0];
  /** Returns the variant that the server has got. */
  const write = async (name: string, value: unknown, range?: string) => {
    await session.write(parseAddress(`ns=2;s=${name}`), value, { range: range ? parseIndexRange(range) : undefined });
    return server.writes[server.writes.length - 1].value;
  };
  return {
    ...{ server, space, session, nodeOf, readAll, read, write },
    holding: (type: string, ...body: Bytes[]) => {
      space.variable('2:v', type, structure(type, body));
      return read('v');
    },
    bothWays: async (type: string, json: unknown, ...body: Bytes[]) => {
      space.variable('2:v', type, structure(type, body));
      assert.deepEqual(await read('v'), json);
      assert.equal((await write('v', json)).toString('hex'), structure(type, body).toString('hex'));
    },
  };
}

describe('structures', { concurrency: true }, () => {
  test('values of generated types are read as they were made, and written as the same bytes', async (t) => {
    const { space, bothWays } = await plant(t);
    let run = 0;
    const property = fc.asyncProperty(fc.gen(), async (draw) => {
      const type = generateStructure(draw, space, String(++run));
      for (const { json, bytes } of [type.sample(), type.sample()]) await bothWays(type.id, json, bytes);
    });
    await holdsAsync(property, 60);
  });

  test('the rarer built-in types and a standard structure, as fields', async (t) => {
    const { space, bothWays } = await plant(t);
    const guid = Buffer.from('912b967275fae64a8d28b404dc7daf63', 'hex');
    const fields = {
      Guid: [TYPE.Guid, '72962b91-fa75-4ae6-8d28-b404dc7daf63', guid],
      Node: [TYPE.NodeId, 'ns=3;s="DB"."x"', wire.nodeId('3:"DB"."x"')],
      Name: [TYPE.QualifiedName, '2:Oven', [wire.uint16(2), wire.string('Oven')]],
      Status: [TYPE.StatusCode, 'Uncertain_0x40FE0000', uint32(0x40fe0000)],
      Bytes: [TYPE.ByteString, 'AQL/', wire.string(Buffer.of(1, 2, 255))],
      Limits: [884, { Low: 1, High: 2 }, [wire.double(1), wire.double(2)]],
      Nothing: [TYPE.Structure, null, Buffer.alloc(3)],
    } as const;
    const all = Object.entries(fields);
    space.structure(
      '2:T',
      all.map(([name, [type]]) => [name, type]),
    );
    await bothWays(
      '2:T',
      Object.fromEntries(all.map(([name, [, json]]) => [name, json])),
      all.map(([, [, , bytes]]) => bytes),
    );
  });

  test('types may contain each other, and a field may hold any structure or an unlisted member', async (t) => {
    const { space, bothWays, holding } = await plant(t);
    space.structure('2:Order', [['Steps', '2:Step', { rank: 1 }]]);
    space.structure('2:Step', [['Orders', '2:Order', { rank: 1 }]]);
    await bothWays('2:Order', { Steps: [{ Orders: [{ Steps: [] }] }] }, [1, 1, 0].map(int32));
    space.enumeration('2:Mode', { Off: 0 });
    space.structure('2:Any', [
      ['Mode', '2:Mode'],
      ['Part', TYPE.Structure],
    ]);
    assert.deepEqual(await holding('2:Any', int32(-7), boxed('2:Step', int32(-1))), { Mode: -7, Part: { Orders: [] } });
  });

  test('bytes that do not fit the definition make the value bad', async (t) => {
    const { space, holding } = await plant(t);
    space.structure('2:Plain', [['N', TYPE.Int16]]);
    space.structure('2:Optional', [['N', TYPE.Int16, { optional: true }]], { kind: STRUCTURE_KIND.Optional });
    space.structure('2:Union', [['N', TYPE.Int16]], { kind: STRUCTURE_KIND.Union });
    space.structure('2:Grid', [['N', TYPE.Int16, { rank: 2 }]]);
    space.structure('2:Endless', [['Self', '2:Endless']]);
    space.structure('2:Empty', []);
    space.structure('2:Many', [['All', '2:Empty', { rank: 1 }]]);
    space.structure('2:Twice', [
      ['N', TYPE.Byte],
      ['N', TYPE.Byte],
    ]);
    space.structure('2:Lost', [['Part', '2:Nowhere']]);
    for (const [type, bytes, cause] of [
      ['2:Plain', int32(1), /2 of 4 bytes are left over/],
      ['2:Plain', wire.byte(1), /bytes are missing/],
      ['2:Optional', [uint32(3), int16(1)], /optional field that is not defined/],
      ['2:Union', [uint32(2), int16(1)], /no field number 2/],
      ['2:Grid', [wire.array([int32(1)]), int16(1)], /has 1 dimensions, not 2/],
      ['2:Endless', [], /nested deeper/],
      ['2:Many', int32(2 ** 31 - 1), /more than 100000 members/],
      ['2:Twice', int16(1), /two fields with the same name/],
      ['2:Lost', int16(1), /does not say what the data type ns=2;s=Nowhere is based on/],
      ['2:Unheard', int16(1), /^BadDataTypeIdUnknown: the server does not describe/],
    ] as const)
      assert.match(await holding(type, bytes), cause);
  });

  test('a server without nodes for its encodings', async (t) => {
    const { space, read } = await plant(t);
    space.add(TYPE.Structure, NODE_CLASS.DataType);
    space.structure('2:T', [['N', TYPE.Int16]]);
    space.nodes.delete('2:T.binary');
    space.variable('2:v', '2:T', structure('2:T', int16(4)));
    assert.deepEqual(await read('v'), { N: 4 });
  });

  test('the dictionaries of OPC UA 1.03', async (t) => {
    const { space, bothWays, holding } = await plant(t);
    const field = (name, type, more = '') => `<opc:Field Name="${name}" TypeName="${type}" ${more}/>`;
    const type = (name, ...fields) => `<opc:StructuredType Name="${name}">${fields.join('')}</opc:StructuredType>`;
    space.add(93, NODE_CLASS.Object);
    space.dictionary(3, type('Step', field('Heat', 'opc:Float')), {});
    const types = [
      '<opc:EnumeratedType Name="Mode" LengthInBits="32"><opc:EnumeratedValue Name="Back" Value="-1"/></opc:EnumeratedType>',
      type('Step', field('Hold', 'opc:Int16')),
      type(
        '&quot;Recipe&quot;',
        field('NoteSpecified', 'opc:Bit'),
        field('StepsSpecified', 'opc:Bit'),
        field('Reserved1', 'opc:Bit', 'Length="30"'),
        field('Name', 'opc:CharArray'),
        field('Note', 'n0:LocalizedText', 'SwitchField="NoteSpecified"'),
        field('NoOfSteps', 'opc:Int32', 'SwitchField="StepsSpecified"'),
        field('Steps', 'n3:Step', 'LengthField="NoOfSteps" SwitchField="StepsSpecified"'),
        field('Last', 'n2:Step'),
        field('Mode', 'n2:Mode'),
      ),
      type(
        'Target',
        field('SwitchField', 'opc:UInt32'),
        field('Count', 'opc:UInt32', 'SwitchField="SwitchField" SwitchValue="1"'),
        field('Label', 'opc:String', 'SwitchField="SwitchField" SwitchValue="2"'),
      ),
      type('Odd', field('Fixed', 'opc:Byte', 'Length="2"')),
    ];
    space.dictionary(2, types.join(''), { '2:Recipe': '"Recipe"', '2:Target': 'Target', '2:Odd': 'Odd' });
    const recipe = { Name: 'Rye', Steps: [{ Heat: 0.5 }], Last: { Hold: 3 }, Mode: -1 };
    await bothWays('2:Recipe', recipe, uint32(2), wire.string('Rye'), wire.array([float(0.5)]), int16(3), int32(-1));
    await bothWays('2:Target', { Label: 'all' }, uint32(2), wire.string('all'));
    assert.match(await holding('2:Odd', int16(1)), /field Fixed of Odd is not laid out as OPC UA prescribes/);
  });

  test('a download changes a type: in size, with the status bit, or without any sign', async (t) => {
    const { space, holding, read, write } = await plant(t);
    const define = (...names: string[]) =>
      space.structure(
        '2:T',
        names.map((name) => [name, TYPE.Int16]),
      );
    define('A');
    assert.deepEqual(await holding('2:T', int16(1)), { A: 1 });
    define('A', 'B');
    assert.deepEqual(await holding('2:T', int16(1), int16(2)), { A: 1, B: 2 });
    define('B', 'A');
    space.set('2:v', structure('2:T', int16(2), int16(1)), STRUCTURE_CHANGED);
    assert.deepEqual(await read('v'), { A: 1, B: 2 });
    define('A', 'B');
    assert.deepEqual(await write('v', { A: 3, B: 4 }), structure('2:T', int16(3), int16(4)));
    assert.deepEqual(await read('v'), { A: 3, B: 4 });
    define('C', 'D');
    await until(async () => /the type has changed/.test(JSON.stringify(await read('v'))));
    assert.deepEqual(await read('v'), { C: 3, D: 4 });
  });
});

describe('writes', { concurrency: true }, () => {
  test('a server without nodes for its types, abstract numbers, and bytes as a ByteString', async (t) => {
    const { space, write } = await plant(t);
    const bytes = (...all: number[]) => wire.variant(TYPE.ByteString, wire.string(Buffer.from(all)));
    const small = wire.variant(TYPE.Byte, wire.byte(1));
    for (const [name, type, value, expected, first = small, rank = -1] of [
      ['Duration', 290, 2.5, wire.variant(TYPE.Double, wire.double(2.5))],
      ['Own', '2:Unlisted', 2, wire.variant(TYPE.Byte, wire.byte(2))],
      ['Unsigned', TYPE.UInteger, 300, wire.variant(TYPE.UInt32, uint32(300))],
      ['Signed', TYPE.Integer, -(2 ** 40), wire.variant(TYPE.Int64, wire.int64(-(2 ** 40)))],
      ['Base64', TYPE.Byte, 'AQI=', bytes(1, 2), bytes(0), 1],
      ['Bytes', TYPE.Byte, [1, 2], bytes(1, 2), bytes(0), 1],
    ] as [string, wire.Id, unknown, Buffer, Buffer?, number?][]) {
      space.variable(`2:${name}`, type, first, { rank });
      assert.deepEqual(await write(name, value), expected, name);
    }
    await assert.rejects(write('Unsigned', -1), /outside the range of UInt64/);
  });

  test('a variable whose type has changed is written as the new one', async (t) => {
    const { server, space, write } = await plant(t);
    space.variable('2:v', TYPE.Int16, wire.variant(TYPE.Int16, int16(0)));
    await write('v', 5);
    space.variable('2:v', TYPE.Int32, wire.variant(TYPE.Int32, int32(0)));
    assert.deepEqual(await write('v', 40_000), wire.variant(TYPE.Int32, int32(40_000)));
    space.variable('2:v', TYPE.Float, wire.variant(TYPE.Float, float(0)));
    server.overrides.Write = ({ reply }) => {
      delete server.overrides.Write;
      reply(wire.results([uint32(BAD_TYPE_MISMATCH)]));
    };
    assert.deepEqual(await write('v', 6), wire.variant(TYPE.Float, float(6)));
  });

  test('an unknown status code counts by its severity', async (t) => {
    const { server, space, write } = await plant(t);
    space.variable('2:v', TYPE.Int16, wire.variant(TYPE.Int16, int16(0)));
    await write('v', 1);
    server.overrides.Write = ({ reply }) => reply(wire.results([uint32(0x00fe0000)]));
    await write('v', 2);
    server.overrides.Write = ({ reply }) => reply(wire.results([uint32(0x8ffe0000)]));
    await assert.rejects(write('v', 3), /Bad_0x8FFE0000/);
  });

  test('an index range takes exactly its elements', async (t) => {
    const { server, space, write, read } = await plant(t);
    space.variable('2:v', TYPE.Int16, wire.arrayVariant(TYPE.Int16, [0, 1, 2, 3].map(int16)), { rank: 1 });
    await write('v', [7, 8], ' 1 : 2 ');
    await write('v', 9, '3:3');
    await assert.rejects(write('v', [1], '0:1'), /does not have the 2 elements of the index range 0:1/);
    assert.deepEqual(
      [await read('v'), server.writes.map(({ range }) => range)],
      [
        [0, 7, 8, 9],
        ['1:2', '3'],
      ],
    );
    for (const text of ['2:1', '-1', '1:', '1..2', '1,'])
      assert.throws(() => parseIndexRange(text), /not an index range/);
  });
});

describe('answers that cannot be delivered', { concurrency: true }, () => {
  const names = Array.from({ length: 20 }, (_, index) => `v${index}`);

  test('a value whose bytes make no sense fails alone', async (t) => {
    const { space, readAll } = await plant(t);
    for (const [index, name] of names.entries())
      space.variable(`2:${name}`, TYPE.Int32, wire.variant(TYPE.Int32, int32(index)));
    for (const [broken, cause] of [
      [wire.matrixVariant(TYPE.Int32, [], [2, 3]), /a matrix of 2 by 3 has 0 elements/],
      [wire.variant(40, int32(1)), /BadDecodingError/],
      [wire.variant(TYPE.Double, int32(1)), /BadDecodingError/],
      [wire.variant(TYPE.Int16, int32(1)), /BadDecodingError/],
      [wire.variant(TYPE.String | 0x80, int32(2 ** 30)), /BadDecodingError/],
      [wire.variant(TYPE.Structure, wire.extensionObject(886, wire.double(1))), /bytes are missing/],
    ] as const) {
      space.variable('2:v7', TYPE.Int32, broken);
      space.get('2:v7').time = undefined;
      const values = await readAll(...names);
      assert.match(values.splice(7, 1, 7)[0], cause);
      assert.deepEqual(values, [...names.keys()]);
    }
  });

  for (const aborts of [false, true]) {
    test(`reads and browses shrink on a server that ${aborts ? 'aborts' : 'refuses'} a large answer`, async (t) => {
      const { space, session, nodeOf, readAll } = await plant(t, { maxResponse: 8000, aborts });
      const curve = (length: number) => wire.arrayVariant(TYPE.Byte, Array(length).fill(wire.byte(1)));
      space.add('2:Folder', NODE_CLASS.Object);
      for (let index = 0; index < 400; index++)
        space.variable(`2:v${index}`, TYPE.Byte, curve(index === 3 ? 9000 : 1000), { parent: '2:Folder' });
      const values = await readAll(...names);
      assert.match(values.splice(3, 1)[0], /^BadResponseTooLarge$/);
      assert.deepEqual(new Set(values.map(({ length }) => length)), new Set([1000]));
      assert.equal(
        new Set((await session.services.browse(nodeOf('Folder'))).map(({ nodeId }) => nodeId.value)).size,
        400,
      );
    });
  }

  test('a path leads through a folder whose children fit no answer', async (t) => {
    const { server, space, session } = await plant(t);
    space.add('2:Folder', NODE_CLASS.Object);
    space.variable('2:v', TYPE.Int32, wire.variant(TYPE.Int32, int32(1)), { parent: '2:Folder', name: 'Speed' });
    server.overrides.Browse = ({ refuse }) => refuse(STATUS.BadResponseTooLarge);
    assert.equal(String(await session.ids.resolve(parseAddress('Folder/Speed'))), 'ns=2;s=v');
    await assert.rejects(session.ids.resolve(parseAddress('Folder/Nope')), /"Folder" has no node "Nope"/);
  });

  test('the chunks of an aborted answer do not get into the next one', async (t) => {
    const { server, space, read } = await plant(t);
    space.variable('2:v', TYPE.Int32, wire.variant(TYPE.Int32, int32(1)));
    server.overrides.Read = ({ abort }) => {
      delete server.overrides.Read;
      abort(STATUS.BadResponseTooLarge, int32(1));
    };
    assert.deepEqual([await read('v'), await read('v')], ['BadResponseTooLarge', 1]);
  });
});
