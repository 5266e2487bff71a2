import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { helpOf } from '../../scripts/help';
import { fromRoot, nodeNames } from '../../scripts/project';

/** As in the help of Node-RED's own nodes. */
const HEADINGS = { 'en-US': ['Inputs', 'Outputs', 'Details'], de: ['Eingangsdaten', 'Ausgangsdaten', 'Details'] };

const textsIn = (value): string[] => (typeof value === 'string' ? [value] : Object.values(value).flatMap(textsIn));

/** The texts of a node's panel, and of the panels of its protocol's other nodes. */
function labelsOf(name: string, language: string): string[] {
  const family = nodeNames().filter((other) => other.split('-')[0] === name.split('-')[0]);
  return ['common', ...family].flatMap((file) => {
    const texts = JSON.parse(readFileSync(fromRoot('locales', language, `${file}.json`), 'utf8'));
    return textsIn({ ...texts, hints: {}, page: {} });
  });
}

for (const [language, headings] of Object.entries(HEADINGS)) {
  test(`the help in ${language} has the usual headings, and what it sets in bold is a label`, () => {
    const faults = nodeNames().flatMap((name) => {
      const prose = helpOf(name, language).replace(/```[^]*?```|`[^`]*`/g, '');
      const found = (pattern) => [...prose.matchAll(pattern)].map(([, text]) => text.replace(/\s+/g, ' '));
      // A label may be named without its unit, its explanation or its group.
      const labels = labelsOf(name, language).flatMap((label) => label.toLowerCase().split(/ \(|[,:] /));
      return [
        ...found(/^### (.*)/gm).filter((heading) => !headings.includes(heading)),
        ...found(/\*\*([^*]+)\*\*/g).filter((text) => !labels.includes(text.toLowerCase())),
      ].map((text) => `${name}: ${text}`);
    });
    assert.deepEqual(faults, []);
  });
}
