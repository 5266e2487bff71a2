import { Fault } from '../../lib/core/common/errors';
import { parseJson } from '../../lib/core/files/json';
import { parsePath } from '../../lib/core/space/path';
import { toText } from '../../lib/core/values/scalars';
import { address, endpoint } from '../opcua-endpoint/settings';
import { pollInterval } from '../opcua-read/settings';
import { number, optional, type SettingsOf, space } from '../support/settings';

export const type = 'nodespace-opcua-method';

export const settings = {
  endpoint,
  objectId: address,
  methodId: address,
  arguments: optional((value) =>
    typeof value === 'string' && /^\s*[[{"]/.test(value) ? parseJson(value, 'JSON') : value,
  ),
  space,
  path: optional((value) => parsePath(toText(value))),
  interval: pollInterval(''),
  timeout: number(10_000, { min: 100, max: 3_600_000 }),
};

export function checkMethod({ methodId, path, interval }: SettingsOf<typeof settings>): void {
  if (!methodId && (path !== undefined || interval > 0))
    throw new Fault('an interval or a path needs a method; set "Method" in the node', 'no method');
}
