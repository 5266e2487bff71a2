import assert from 'node:assert/strict';
import { test } from 'node:test';
import { formatAddress, parseAddress } from '../../../../lib/protocols/opcua/address';
import { formatUrl, parseFingerprint, parseUrl } from '../../../../lib/protocols/opcua/endpoint';

const URI = 'http://example.com/FactoryNamespace/';

test('every spelling of a node id or browse path has one meaning, which survives being written out', () => {
  for (const [given, expected] of [
    ['ns=3;s=Sensor', 'ns=3;s=Sensor'],
    [' NS = 3; S = Sensor ', 'ns=3;s=Sensor'],
    ['i=2258', 'i=2258'],
    ['ns=0;i=2258', 'i=2258'],
    ['ns=3;s="DB 1"."a;i=5"', 'ns=3;s="DB 1"."a;i=5"'],
    ['s=a;i=5', 's=a;i=5'],
    [`nsu=${URI};s=Sensor`, `nsu=${URI};s=Sensor`],
    ['nsu=urn:a%3Bb=c;i=1', 'nsu=urn:a%3Bb=c;i=1'],
    ['ns=1;g={09087E75-8E5E-499B-954F-F2A9603DB28A}', 'ns=1;g=09087e75-8e5e-499b-954f-f2a9603db28a'],
    ['ns=1;b=AQL/', 'ns=1;b=AQL/'],
    [{ ns: '3', i: 7 }, 'ns=3;i=7'],
    [{ NSU: URI, s: 12 }, `nsu=${URI};s=12`],
    ['{"ns": 3, "s": "Sensor"}', 'ns=3;s=Sensor'],
    ['{ "ns"=3, "s"="a=b" }', 'ns=3;s=a=b'],
    [`{ “nsu”=“${URI}”, “s”=“Sensor” }`, `nsu=${URI};s=Sensor`],
    ['/Line/3:Oven/', 'Line/3:Oven'],
    ['R&D/km&/h', 'R&&D/km&/h'],
  ]) {
    const address = parseAddress(given);
    assert.equal(formatAddress(address), expected);
    assert.deepEqual(parseAddress(expected), address);
  }
});

test('a bad node id is refused with its cause, and never taken for a browse path', () => {
  for (const [given, cause] of [
    ['ns=3', /write it as/],
    ['ns=3,s=X', /write it as/],
    ['x=5', /write it as/],
    ['ns=x;s=X', /ns: "x" is not a number/],
    ['ns=70000;s=X', /from 0 to 65535/],
    ['ns=1;i=4294967296', /whole number/],
    ['ns=1;s=', /s= has no value/],
    ['ns=1;g=12', /not a GUID/],
    ['ns=1;b=a', /not base64/],
    [{ ns: 1, nsu: URI, i: 1 }, /both ns and nsu/],
    [{ ns: 1, i: 1, s: 'X' }, /exactly one/],
    [{ namespace: 1, i: 1 }, /"namespace" is not one of/],
    ['/', /needs names/],
    [[1], /not text/],
  ] as const)
    assert.throws(() => parseAddress(given), cause);
});

test('a URL needs only its host, and a password in it is refused without being repeated', () => {
  assert.equal(formatUrl(parseUrl('plc')), 'opc.tcp://plc:4840');
  assert.equal(formatUrl(parseUrl('OPC.TCP://[::1]:53530/UA/Server')), 'opc.tcp://[::1]:53530/UA/Server');
  for (const text of ['http://plc', 'opc.tcp://', 'plc:0', 'plc:70000'])
    assert.throws(() => parseUrl(text), /is not a URL/);
  assert.throws(() => parseUrl('opc.tcp://anna:secret@plc'), {
    message: 'remove the user name and password from the URL; they have fields of their own',
  });
});

test('a fingerprint is read as tools print it', () => {
  for (const text of ['AB:'.repeat(31) + 'AB', `sha256 Fingerprint=${'AB:'.repeat(31)}AB`, `SHA256:${'ab'.repeat(32)}`])
    assert.equal(parseFingerprint(text), 'ab'.repeat(32));
  assert.equal(parseFingerprint('AB '.repeat(20)), 'ab'.repeat(20));
  assert.throws(() => parseFingerprint('abcd'), /64 or 40 hex digits/);
});
