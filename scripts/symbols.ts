import { inflateRawSync } from 'node:zlib';
import { parseXmlRoot } from '../lib/core/content/xml-document';
import { symbolLibrary } from '../lib/schematic/authoring/symbols';

const entries = JSON.parse(parseXmlRoot(symbolLibrary('en')).textContent) as { title: string; xml: string }[];

export const SYMBOLS = entries.map(({ title }) => title);

/** The cells that draw.io puts into a drawing when a symbol is dropped at this place, with its path filled in. */
export function symbolCells(title: string, path: string, x = 0, y = 0): string {
  const symbol = entries.find((entry) => entry.title === title);
  if (!symbol) throw new Error(`there is no symbol "${title}"`);
  return decodeURIComponent(inflateRawSync(Buffer.from(symbol.xml, 'base64')).toString())
    .replace(/^.*?(?=<object)|<\/root>.*$/g, '')
    .replace('osp-path=""', `osp-path="${path}"`)
    .replace('x="0" y="0"', `x="${x}" y="${y}"`);
}
