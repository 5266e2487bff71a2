import { Fault, messageOf, within } from '../common/errors';
import { type Columns, parseCsv } from './csv';
import { decodeText } from './decode';
import { parseJson } from './json';
import { MAX_FILE_BYTES } from './limits';

export function checkFileSize(size: number, name: string): void {
  if (size > MAX_FILE_BYTES) throw new Fault(`${name}: larger than ${MAX_FILE_BYTES / 2 ** 20} MB`, 'bad file');
}

/**
 * The one way in for users' files. The content decides the format, whatever the name says: JSON is returned as it is,
 * and a table with the given columns as an array of rows.
 */
export function parseDocument(bytes: Uint8Array, name: string, columns: Columns): unknown {
  checkFileSize(bytes.length, name);
  try {
    const text = within(name, () => decodeText(bytes));
    if (text.trim() === '') throw new Error(`${name}: the file is empty`);
    const json = /^\s*(?:\{|\[\s*[{\]/]|\/[/*])/.test(text);
    return json ? parseJson(text, name) : parseCsv(text, name, columns);
  } catch (error) {
    throw new Fault(messageOf(error), 'bad file', { cause: error });
  }
}
