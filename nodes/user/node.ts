import { userWithKey } from '../../lib/auth/keys';
import { Fault } from '../../lib/common/errors';
import { defineNode } from '../support/define-node';
import { credentials, settings, type } from './settings';

export default defineNode({
  type,
  settings,
  credentials,
  start(context, { role }) {
    const { name = '', id } = context.node;
    const key = context.credential('apiKey').trim();
    // Node-RED leaves the name of a variable that is not set, and anyone could guess that.
    if (/^\$\{\S+\}$/.test(key)) throw new Fault('the API key names an environment variable that is not set', 'no key');
    return { user: userWithKey(name || id, role, key), hasKey: key !== '' };
  },
});
