import { Fault } from '../core/common/errors';
import { quote } from '../core/common/text';

/** Where the pages lie, below Node-RED's node root. */
export const VIEW_PATH = '/nodespace/view/';

export function parseSlug(text: string): string {
  if (/^[\w-]+(?:\.[\w-]+)*$/.test(text) && text.length <= 100) return text;
  throw new Fault(`${quote(text)} is not a valid page name; use A to Z, digits, "-", "_" and "."`, 'bad slug');
}

/** The origins of other sites that may show a page in a frame. */
export function parseOrigins(text: string): string[] {
  return text
    .split(/[\s,;]+/)
    .filter(Boolean)
    .map((origin) => {
      if (/^https?:\/\/(?:\*\.)?[\w.-]+(?::(?:\d+|\*))?\/?$/i.test(origin)) return origin.replace(/\/$/, '');
      throw new Fault(`${quote(origin)} is not an origin such as https://portal.example:3000`, 'bad origin');
    });
}
