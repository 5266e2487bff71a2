import { Fault } from '../../common/errors';
import { foldName, quote } from '../../common/text';
import { originOf } from '../../files/origin';

type Item = Readonly<Record<string, unknown>>;

/** The bits of a column that says in which byte, word or double word the bit is counted. */
const GROUPS =
  /^(?:(byte|dbb)|(word|wort|dbw)|(dword|doubleword|doppelwort|dbd))(?:no\.?|nr\.?|number|nummer|offset|address|adresse)?$/;
const TAGS = /^(?:trigger(?:tag|variable)|tag|variable|path)$/;
const OTHER_BITS = /(?:^|[\s_(-])bit(?:$|[\s_)-]|pos|off|index|no|nr|num)|(?:alarm|melde|stör|fault|error)bit/i;

function refuse(items: readonly Item[], cause: string): never {
  throw new Fault(`${originOf(items[0])?.where ?? 'the messages'}: ${cause}`, 'bad file');
}

/**
 * The column of a mapping that holds each message's bit. That is `Id` only where nothing contradicts it: in a list from
 * an HMI, the id is a serial number. Throws if the bits cannot be told.
 */
export function bitColumnOf(items: readonly Item[]): string {
  const keys = [...new Set(items.flatMap((item) => Object.keys(item)))];
  const named = (pattern: RegExp): string | undefined => keys.find((key) => pattern.test(foldName(key)));
  const varies = (key: string): boolean =>
    new Set(items.map((item) => item[key]).filter((cell) => cell !== undefined)).size > 1;
  const id = named(/^id$/);
  const bit = named(/^bit$/);
  const numbersIn = (key: string): number[] => items.map((item) => Number(item[key] ?? NaN));
  const ids = id === undefined ? [] : numbersIn(id);

  if (bit === undefined) {
    const differs = (key: string): boolean =>
      numbersIn(key).some((own, row) => Number.isInteger(own) && own !== ids[row]);
    const other = keys.find((key) => OTHER_BITS.test(key) && !/ack|quit/i.test(key) && differs(key));
    if (other)
      refuse(items, `the columns "Id" and ${quote(other)} disagree; rename the one that numbers the bits to "Bit"`);
    return 'Id';
  }

  const bits = numbersIn(bit);
  const group = named(GROUPS);
  if (group !== undefined && numbersIn(group).some((number) => number !== 0)) {
    // The Id may count through the bytes or words, from the first bit of the task.
    const groups = numbersIn(group);
    const countsThrough = (size: number): boolean => {
      const starts = new Set(ids.map((own, row) => (groups[row] ?? NaN) * size + (bits[row] ?? NaN) - own));
      const [start = NaN] = starts;
      return starts.size === 1 && start >= 0 && start % 8 === 0;
    };
    if ([8, 16, 32].some(countsThrough)) return 'Id';
    refuse(
      items,
      `the bits are counted within the column ${quote(group)}; number them through from the task's first bit`,
    );
  }
  const tag = named(TAGS);
  if (tag !== undefined && varies(tag) && (/trigger/i.test(tag) || new Set(bits).size < bits.length))
    refuse(
      items,
      `the bits belong to several tags in the column ${quote(tag)}, but a mapping file is for the bits of one task; use a file for each tag`,
    );
  return 'Bit';
}
