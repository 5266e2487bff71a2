import type { Client } from 'ssh2';
import { protocolOf } from '../library';

/** The line with which a host names its version. Other lines may come before it. */
const VERSION_LINE = /(?:^|\n)SSH-[^\n]*\n/;
/** Past this many bytes, ssh2 is left to say what is wrong. */
const MAX_HELD = 8192;

/**
 * Holds back a host's first bytes until its version line is whole. ssh2 loses parts of one that arrives in more than
 * two pieces, and then finds the host's signature wrong.
 */
export function awaitWholeGreeting(client: Client): void {
  const protocol = protocolOf(client);
  const parse = protocol.parse.bind(protocol);
  let held = Buffer.alloc(0);
  protocol.parse = (chunk, start, end) => {
    held = Buffer.concat([held, chunk.subarray(start, end)]);
    if (held.length <= MAX_HELD && !VERSION_LINE.test(held.toString('latin1'))) return;
    protocol.parse = parse;
    parse(held, 0, held.length);
  };
}
