import { copyable } from '../support/editor/copyable';
import { definePanel } from '../support/editor/define-panel';
import { button, element, note } from '../support/editor/dom';
import { t } from '../support/editor/i18n';
import type { Panel } from '../support/editor/panel';
import { credentials, settings, type } from './settings';
import { allUsers, labelOfUser } from './user-list';

const KEY_BYTES = 24;
const SHORT_KEY = 16;

function addGenerator(panel: Panel): void {
  const result = element('div').attr('aria-live', 'polite');
  const generate = button('key', t('user.generate'), () => {
    const bytes = crypto.getRandomValues(new Uint8Array(KEY_BYTES));
    const key = Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('');
    panel.input('apiKey').val(key).trigger('change');
    result.append(copyable(key, t('user.copy')), note(t('user.shownOnce')));
  });
  panel.slot('generate').addClass('nodespace-indented').append(generate, result);
  panel.watch(['apiKey'], () => {
    const key = panel.text('apiKey');
    const short = key !== '' && key !== '__PWRD__' && !key.startsWith('${') && key.length < SHORT_KEY;
    result.empty().append(short ? note(t('user.short'), 'warning') : []);
  });
}

/** A new user gets a name at once, since records show it and OPC UA clients log in with it. */
function suggestName(panel: Panel): void {
  const users = allUsers();
  if (users.some(({ id }) => id === panel.node.id)) return;
  let number = 1;
  while (users.some(({ name }) => name === `user${number}`)) number++;
  panel.input('name').val(`user${number}`);
}

definePanel({
  type,
  settings,
  credentials,
  rows: ['role', 'apiKey', '@generate'],
  icons: { role: 'id-badge', apiKey: 'key' },
  label: labelOfUser,
  prepare(panel) {
    suggestName(panel);
    addGenerator(panel);
  },
  // The editor does not count references in lists, and would offer to delete every user as unused.
  extras: { hasUsers: false },
});
