import { prepareUserPanel } from '../ssh-host/user-panel';
import { definePanel } from '../support/editor/define-panel';
import { t } from '../support/editor/i18n';
import { settings, type } from './settings';

/** The rows that an action has no use for. */
const UNUSED: Readonly<Record<string, readonly string[]>> = {
  open: ['commands', 'path'],
  close: ['commands', 'expectedEnd', 'timeout', 'path'],
  run: ['session'],
};

definePanel({
  type,
  settings,
  look: { family: 'device', icon: 'nodespace-ssh-shell.svg', inputs: 1, outputs: 1 },
  rows: ['host', 'action', 'session', 'commands', 'expectedEnd', 'space', 'path', 'dataType'],
  more: ['timeout'],
  icons: { session: 'bookmark-o', expectedEnd: 'flag-checkered' },
  label: ({ action }) => typeof action === 'string' && action && `${t('ssh-shell.label')}: ${action}`,
  prepare(panel) {
    prepareUserPanel(panel);
    panel.watch(['action'], () => {
      const unused = UNUSED[panel.text('action')] ?? [];
      for (const name of new Set(Object.values(UNUSED).flat())) panel.row(name).toggle(!unused.includes(name));
    });
  },
});
