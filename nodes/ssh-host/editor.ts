import { messageOf } from '../../lib/common/errors';
import type { ConnectionReport } from '../../lib/ssh/connection-test';
import { call } from '../support/editor/api';
import { completePaths } from '../support/editor/completion';
import { definePanel } from '../support/editor/define-panel';
import { button, element, note, valueOf } from '../support/editor/dom';
import { t } from '../support/editor/i18n';
import type { Panel } from '../support/editor/panel';
import { credentials, settings, type } from './settings';

const SECRETS = Object.keys(credentials);

/** The Test button and what it finds. */
class ConnectionTest {
  private readonly result = element('div', 'nodespace-test-result').attr('aria-live', 'polite');
  private readonly button = button('plug', t('ssh-host.test.button'), () => void this.run());
  /** Counts edits, so that no answer is shown, and no key offered, for a host other than the one in the form. */
  private edits = 0;

  constructor(private readonly panel: Panel) {
    panel.slot('test').addClass('nodespace-indented').append(this.button, this.result);
    panel.watch([...Object.keys(settings), ...SECRETS], () => {
      this.edits++;
      this.result.empty();
    });
  }

  private async run(accepted?: string): Promise<void> {
    const { panel, edits } = this;
    const secrets = Object.fromEntries(SECRETS.map((name) => [name, valueOf(panel.input(name))]));
    let outcome: JQuery[];
    this.button.prop('disabled', true);
    this.result.empty().append(note(t('ssh-host.test.running')));
    try {
      if (accepted) await call('ssh-accept', { ...panel.values(), fingerprint: accepted });
      const body = { ...panel.values(), ...secrets, id: panel.node.id };
      outcome = this.describe(await call<ConnectionReport>('ssh-test', body, 250_000));
    } catch (error) {
      outcome = [note(messageOf(error), 'error')];
    }
    if (edits === this.edits) this.result.empty().append(outcome);
    this.button.prop('disabled', false);
  }

  private describe({ fingerprint, keyType, expected }: ConnectionReport): JQuery[] {
    const pinned = this.panel.text('hostKey') !== '';
    const key = (label: string, text: string): JQuery => note(`${t(`ssh-host.test.${label}`)} ${text}`);
    const offered = key('offered', `${fingerprint} (${keyType})`);
    const pin = (): void => {
      this.panel.input('hostKey').val(fingerprint).trigger('change');
      void this.run();
    };
    if (!expected) {
      const actions = pinned ? [] : [button('thumb-tack', t('ssh-host.test.pin'), pin)];
      return [note(t('ssh-host.test.connected'), 'good'), offered, ...actions];
    }
    const accept = button('check', t('ssh-host.test.accept'), pinned ? pin : () => void this.run(fingerprint));
    return [note(t('ssh-host.test.changed'), 'error'), key('expected', expected), offered, accept];
  }
}

definePanel({
  type,
  settings,
  credentials,
  rows: [
    'host',
    'port',
    'username',
    'password',
    'keyFile',
    'privateKey',
    'passphrase',
    'agent',
    'agentSocket',
    'hostKey',
    '@test',
  ],
  more: [
    'oldAlgorithms',
    'encoding',
    'lineEnding',
    'pager',
    'settle',
    'timeout',
    'keepAlive',
    'concurrency',
    'maxSessions',
    'idleTimeout',
    'maxOutput',
    'statePath',
    'space',
  ],
  icons: {
    keyFile: 'file-text-o',
    privateKey: 'key',
    passphrase: 'lock',
    agentSocket: 'plug',
    hostKey: 'shield',
    encoding: 'font',
    lineEnding: 'level-down',
    pager: 'forward',
    settle: 'hourglass-half',
    keepAlive: 'heartbeat',
    idleTimeout: 'clock-o',
  },
  label: ({ host, username }) => [username, host].filter(Boolean).join('@'),
  prepare(panel) {
    new ConnectionTest(panel);
    completePaths(panel, 'statePath');
    panel.watch(['agent'], () => panel.row('agentSocket').toggle(panel.values().agent === true));
  },
});
