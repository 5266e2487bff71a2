// A host drops what does not fit its line buffer, and runs the rest. So a long line is typed first, and entered only
// when its echo is whole.
import { Fault } from '../../../core/common/errors';
import { squeeze } from './echo';

/** Bytes. Few hosts take less, and the echo of a shorter line is checked once it has run. */
export const LONG_LINE = 120;
/** Linux keeps no more for a program without a line editor, although it echoes all. */
export const MAX_UNEDITED_LINE = 4095;
/** Ctrl-E moves a line editor's cursor to the end of the line. Anything else echoes it. */
export const EDITOR_TEST = '\x05';
const PIECE = 16;

/** Milliseconds without a further echo, after which the host is taken to have echoed all that it will. */
export const ECHO_QUIET = { whole: 0, unclear: 500, part: 3000 } as const;

/** How much of a line that has not been entered yet stands in `shown`. */
export function echoOf(shown: string, command: string): keyof typeof ECHO_QUIET {
  const [echo, typed] = [squeeze(shown), squeeze(command)];
  if (echo.endsWith(typed)) return 'whole';
  if (echo === '') return 'unclear';
  // A line that scrolls sideways shows only its end.
  const end = echo.slice(-PIECE);
  return typed.startsWith(echo) || (typed.includes(end) && !typed.endsWith(end)) ? 'part' : 'unclear';
}

export function lineTooLong(entered: boolean): Fault {
  const outcome = entered ? 'has run that part' : 'the command was not entered';
  return new Fault(
    `the host takes only a part of such a long line, and ${outcome}; shorten it, or use the SSH command node`,
    'line too long',
  );
}

/** BusyBox wraps its echo by bytes, and so within characters. This takes those line ends out of a stream of UTF-8. */
export function characterMender(): (bytes: Buffer) => Buffer {
  let missing = 0;
  return (bytes) =>
    Buffer.from(
      bytes.filter((byte) => {
        if (missing > 0 && (byte === 0x0d || byte === 0x0a)) return false;
        const leadingOnes = Math.clz32(~(byte << 24));
        missing = leadingOnes === 1 ? missing - 1 : leadingOnes - 1;
        return true;
      }),
    );
}
