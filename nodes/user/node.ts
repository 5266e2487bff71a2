import { userWithKey } from '../../lib/core/auth/keys';
import { defineNode } from '../support/runtime/define-node';
import { labelOf } from './label';
import { credentials, settings, type } from './settings';

export default defineNode({
  type,
  settings,
  credentials,
  start(context, { role }) {
    const { name = '', id } = context.node;
    const key = context.credential('apiKey').trim();
    return { user: userWithKey(name || id, role, key, labelOf(name, id, role)), hasKey: key !== '' };
  },
});
