import { Fault } from '../../lib/common/errors';
import { quote } from '../../lib/common/text';
import { toNumberIn } from '../../lib/files/fields';
import { type Endpoint, parseTsap } from '../../lib/s7/endpoint';
import { parsePath } from '../../lib/space/path';
import { toText } from '../../lib/values/scalars';
import { number, optional, parsed, PORT_RANGE, type SettingsOf, space } from '../support/settings';

export const type = 'nodespace-s7-plc';

function parseHost(text: string): string {
  if (/^[\w.-]+$|^[\da-f]*:[\da-f]*:[\w:.%]*$/i.test(text)) return text;
  throw new Fault(`${quote(text)} is not a host name or IP address; the port has a field of its own`, 'bad host');
}

export const settings = {
  host: parsed('127.0.0.1', parseHost),
  port: optional((value) => toNumberIn(value, PORT_RANGE)),
  rack: number(0, { min: 0, max: 7, whole: true }),
  slot: optional((value) => toNumberIn(value, { min: 0, max: 31, whole: true })),
  localTsap: optional(parseTsap),
  remoteTsap: optional(parseTsap),
  timeout: number(3000, { min: 50, max: 60_000 }),
  space,
  statePath: optional((value) => parsePath(toText(value))),
};

export function endpointOf({
  host,
  port,
  rack,
  slot,
  localTsap,
  remoteTsap,
  timeout,
}: SettingsOf<typeof settings>): Endpoint {
  if (localTsap !== undefined && remoteTsap === undefined)
    throw new Fault('a local TSAP needs a remote TSAP', 'bad TSAP');
  const tsaps = remoteTsap === undefined ? undefined : { local: localTsap ?? 0x0100, remote: remoteTsap };
  return { host, port, rack, slot, tsaps, timeout };
}
