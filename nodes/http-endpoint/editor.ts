import { completePaths } from '../support/editor/completion';
import { definePanel } from '../support/editor/define-panel';
import { credentials, settings, type } from './settings';

definePanel({
  type,
  settings,
  credentials,
  rows: ['url', 'username', 'password', 'token', 'tls'],
  more: ['timeout', 'maxBytes', 'space', 'statePath'],
  icons: { token: 'key', tls: 'shield' },
  label: ({ url }) => url,
  prepare: (panel) => completePaths(panel, 'statePath'),
});
