// Drawings of our own, written as draw.io writes them.
import { deflateRawSync } from 'node:zlib';

export const escapeXml = (text) => String(text).replace(/[<>&"\n]/g, (char) => `&#${char.charCodeAt(0)};`);
const attributes = (values) =>
  Object.entries(values)
    .map(([name, value]) => ` ${name}="${escapeXml(value)}"`)
    .join('');

let placed = 0;

/** A box. `data` is what Edit Data shows. Without `at`, it takes the next place of a grid. */
export function box(
  id,
  data = {},
  { label = id, style = 'html=1;whiteSpace=wrap;', parent = '1', at = [] as number[] } = {},
) {
  const slot = placed++ % 40;
  const [x = 20 + (slot % 5) * 160, y = 20 + Math.floor(slot / 5) * 70, width = 140, height = 50] = at;
  const geometry = `<mxGeometry${attributes({ x, y, width, height })} as="geometry"/>`;
  return `<object${attributes({ id, label, ...data })}><mxCell${attributes({ style, parent })} vertex="1">${geometry}</mxCell></object>`;
}

export function pipe(id, source, target, data = {}) {
  const cell = `<mxCell${attributes({ source, target })} style="strokeWidth=6;" edge="1" parent="1">`;
  return `<object${attributes({ id, label: '', ...data })}>${cell}<mxGeometry relative="1" as="geometry"/></mxCell></object>`;
}

export const layer = (id, value, visible = 1) => `<mxCell${attributes({ id, value, visible })} parent="0"/>`;

export const model = (...cells) =>
  `<mxGraphModel><root><mxCell id="0"/><mxCell id="1" parent="0"/>\n${cells.flat().join('\n')}\n</root></mxGraphModel>`;

export const packed = (xml) => deflateRawSync(encodeURIComponent(xml)).toString('base64');

/** The pages by name, each a model or its packed form. A page's id is its name in lower case, with `-id`. */
export function mxfile(pages: Record<string, string>) {
  const diagrams = Object.entries(pages).map(
    ([name, content]) => `<diagram${attributes({ id: `${name.toLowerCase()}-id`, name })}>${content}</diagram>`,
  );
  return `<mxfile>\n${diagrams.join('\n')}\n</mxfile>\n`;
}

export const drawing = (...cells) => mxfile({ Main: model(...cells) });
