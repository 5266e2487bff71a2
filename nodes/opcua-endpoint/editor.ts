import { messageOf } from '../../lib/common/errors';
import type { CertificateView, ConnectionReport } from '../../lib/opcua/connection-test';
import { toText } from '../../lib/values/scalars';
import { call } from '../support/editor/api';
import { completePaths } from '../support/editor/completion';
import { definePanel } from '../support/editor/define-panel';
import { button, download, element, note, valueOf } from '../support/editor/dom';
import { t } from '../support/editor/i18n';
import type { Panel } from '../support/editor/panel';
import { parseSettings } from '../support/settings';
import { PATIENCE, showAsText } from './server-tree';
import { checkSecurity, credentials, keyFilesOf, settings, type } from './settings';

const SECRETS = Object.keys(credentials);

function bodyOf(panel: Panel): object {
  const secrets = SECRETS.map((name) => [name, valueOf(panel.input(name))] as const);
  return { ...panel.values(), ...Object.fromEntries(secrets), id: panel.node.id };
}

function certificateNote(view: CertificateView): JQuery {
  const lines = [view.subject, view.uri, t('opcua-endpoint.test.validTo', { date: view.validTo })];
  return element('div').append(
    note(lines.filter(Boolean).join('\n')),
    note(`SHA-256 ${view.sha256}\nSHA-1 ${view.sha1}`).addClass('nodespace-fingerprint'),
  );
}

function addButtons(panel: Panel): void {
  const result = element('div', 'nodespace-test-result').attr('aria-live', 'polite');
  const slot = panel.slot('test').addClass('nodespace-indented');
  const run = (work: () => Promise<JQuery[]>): void => {
    slot.find('button').prop('disabled', true);
    result.empty().append(note(t('opcua-endpoint.test.running')));
    void work()
      .catch((error: unknown) => [note(messageOf(error), 'error')])
      .then((outcome) => {
        result.empty().append(outcome);
        slot.find('button').prop('disabled', false);
      });
  };
  const test = async (trust?: string): Promise<JQuery[]> => {
    const report = await call<ConnectionReport>('opcua-test', { ...bodyOf(panel), trust }, PATIENCE);
    if ('untrusted' in report) {
      const accept = button('check', t('opcua-endpoint.test.trust'), () => run(() => test(report.untrusted.sha256)));
      return [note(t('opcua-endpoint.test.untrusted'), 'warning'), certificateNote(report.untrusted), accept];
    }
    const exposed = report.security === 'None' && panel.text('username') !== '';
    const connected = note(t('opcua-endpoint.test.connected', { ...report }), 'good');
    return exposed ? [connected, note(t('opcua-endpoint.test.exposed'), 'warning')] : [connected];
  };
  const save = async (): Promise<JQuery[]> => {
    const own = await call<CertificateView & { der: string }>('opcua-certificate', bodyOf(panel), PATIENCE);
    download(
      'nodespace.der',
      Uint8Array.from(atob(own.der), (char) => char.charCodeAt(0)),
      'application/pkix-cert',
    );
    return [certificateNote(own)];
  };
  slot.append(
    element('div', 'nodespace-toolbar').append(
      button('plug', t('opcua-endpoint.test.button'), () => run(test)),
      button('download', t('opcua-endpoint.test.download'), () => run(save)),
    ),
    result,
  );
  // Not on "change": leaving a field for the Trust button must not take that button away.
  panel.form.on('input', () => result.empty());
}

definePanel({
  type,
  settings,
  credentials,
  rows: ['url', 'securityMode', 'securityPolicy', 'username', 'password', '@test'],
  more: [
    'fingerprint',
    'userCertificateFile',
    'userKeyFile',
    'certificateFile',
    'keyFile',
    'passphrase',
    'applicationUri',
    'rootFolder',
    'timeout',
    'statePath',
    'space',
  ],
  icons: {
    url: 'globe',
    securityMode: 'shield',
    securityPolicy: 'shield',
    fingerprint: 'thumb-tack',
    userCertificateFile: 'id-card-o',
    userKeyFile: 'key',
    certificateFile: 'certificate',
    keyFile: 'key',
    passphrase: 'lock',
    applicationUri: 'link',
    rootFolder: 'folder-o',
  },
  label: ({ url }) => url,
  checks: {
    securityPolicy: ({ securityMode, securityPolicy }) =>
      checkSecurity(parseSettings(settings, { securityMode, securityPolicy })),
    userKeyFile: (values) => keyFilesOf(toText(values.userCertificateFile ?? ''), toText(values.userKeyFile ?? '')),
    keyFile: (values) => keyFilesOf(toText(values.certificateFile ?? ''), toText(values.keyFile ?? '')),
  },
  prepare(panel) {
    showAsText(panel, 'rootFolder');
    addButtons(panel);
    completePaths(panel, 'statePath');
  },
});
