import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { test } from 'node:test';
import { translator } from '../../../lib/schematic/phrases';
import { page as de } from '../../../locales/de/schematic.json';
import { page as en } from '../../../locales/en-US/schematic.json';
import { fromRoot } from '../../../scripts/project';

const toGerman = translator(en.causes, de.causes);

test('a cause within a cause is translated, and paths and values are not', () => {
  assert.equal(
    toGerman('cannot write oven.set: not connected: connection refused (ECONNREFUSED)'),
    'oven.set lässt sich nicht schreiben: Nicht verbunden: Verbindung abgelehnt (ECONNREFUSED)',
  );
  assert.equal(toGerman('"not read yet __cause__ $&" is not a number'), '"not read yet __cause__ $&" ist keine Zahl');
});

test('what is not known stays as it is', () => {
  assert.equal(toGerman('cannot write a: BadUserAccessDenied'), 'a lässt sich nicht schreiben: BadUserAccessDenied');
  for (const text of ['', 'BadSensorFailure', `${'x'.repeat(1000)} is not a number`])
    assert.equal(toGerman(text), text);
});

test('no phrase is hidden by an earlier one, and a translation has no placeholder of its own', () => {
  for (const [key, phrase] of Object.entries(en.causes)) assert.equal(toGerman(phrase), de.causes[key]);
});

test('the words of each phrase are still those of the source', () => {
  const source = ['lib', 'nodes']
    .flatMap((folder) =>
      readdirSync(fromRoot(folder), { recursive: true, encoding: 'utf8' }).map((name) => fromRoot(folder, name)),
    )
    .filter((file) => file.endsWith('.ts'))
    .map((file) => readFileSync(file, 'utf8'))
    .join('\n');
  // Where the source puts a message together from parts, they meet at a placeholder, a colon, a comma or a bracket.
  const parts = Object.values(en.causes).flatMap((phrase) => phrase.split(/__\w+?__|[:,()]|(?=unknown$)/));
  assert.deepEqual(
    parts.filter((part) => !source.includes(part.trim())),
    [],
  );
});
