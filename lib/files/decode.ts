import { decodeWindows1252 } from '../common/windows-1252';
import { countOf, MAX_LINES } from './limits';

function startsWith(bytes: Uint8Array, ...prefix: number[]): boolean {
  return prefix.every((byte, index) => bytes[index] === byte);
}

/** UTF-16 without a mark shows in its zero bytes: in mostly Latin text, every other byte is one. */
function utf16Of(bytes: Uint8Array): string | undefined {
  if (startsWith(bytes, 0xff, 0xfe)) return 'utf-16le';
  if (startsWith(bytes, 0xfe, 0xff)) return 'utf-16be';
  const sample = bytes.subarray(0, 400);
  const zerosAt = (parity: number): number => sample.filter((byte, index) => byte === 0 && index % 2 === parity).length;
  if (zerosAt(1) > sample.length / 4) return 'utf-16le';
  return zerosAt(0) > sample.length / 4 ? 'utf-16be' : undefined;
}

function decodeUtf8(bytes: Uint8Array): string | undefined {
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch {
    return undefined;
  }
}

/** What Western text does not have: bytes that Windows-1252 lacks, and words of nothing but different accented signs. */
const FOREIGN = /[\x81\x8d\x8f\x90\x9d]|([\xa1-\xff])(?!\1)[\xa1-\xff]{3}|¨[\xa1-\xbf]|¡[ãÆ]/;

/** Any bytes decode as Windows-1252. Where that would garble them, the user has to say what they are. */
function decodeLegacy(bytes: Uint8Array): string {
  const text = decodeWindows1252(bytes);
  const lines = text.split('\n');
  let start = 0;
  const asUtf8 = lines.map((line) => {
    const from = start;
    start += line.length + 1;
    // A failed attempt is slow, and UTF-8 has no byte above 7Fh that stands alone.
    if (!/\P{ASCII}{2}/u.test(line)) return /\P{ASCII}/u.test(line) ? undefined : line;
    return decodeUtf8(bytes.subarray(from, start - 1));
  });
  const partlyUtf8 =
    /Ã[\xa0-\xbf].*Ã[\xa0-\xbf]/.test(text) ||
    asUtf8.some((line, index) => line !== undefined && line !== lines[index]);
  const foreign = lines.findIndex((line) => FOREIGN.test(line));
  if (foreign >= 0)
    throw new Error(`line ${foreign + 1} is neither UTF-8 nor Windows-1252; save the file again as UTF-8`);
  if (partlyUtf8 || startsWith(bytes, 0xef, 0xbb, 0xbf)) {
    throw new Error(`line ${asUtf8.indexOf(undefined) + 1} is not UTF-8 like the rest; save the file again as UTF-8`);
  }
  return text;
}

/** The text of a file in UTF-8, UTF-16 or Windows-1252, without a byte-order mark and with `\n` line ends. */
export function decodeText(bytes: Uint8Array): string {
  if (startsWith(bytes, 0x50, 0x4b, 3, 4) || startsWith(bytes, 0xd0, 0xcf, 0x11, 0xe0)) {
    throw new Error('this is a workbook or an archive; save the sheet as CSV');
  }
  if (Math.max(countOf(bytes, 0x0a), countOf(bytes, 0x0d)) > MAX_LINES) throw new Error(`more than ${MAX_LINES} lines`);
  const utf16 = utf16Of(bytes);
  let text = utf16 ? new TextDecoder(utf16).decode(bytes) : (decodeUtf8(bytes) ?? decodeLegacy(bytes));
  if (text.includes('\0')) throw new Error('this is not text in UTF-8, UTF-16 or Windows-1252');
  // DOS tools end a file with Ctrl-Z.
  if (text.endsWith('\x1a')) text = text.slice(0, -1);
  return text.replace(/^\uFEFF+/, '').replace(/\r\r?\n|\r/g, '\n');
}
