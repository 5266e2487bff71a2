import { messageOf } from '../../lib/common/errors';
import type { ConnectionReport } from '../../lib/s7/connection-test';
import { call } from '../support/editor/api';
import { completePaths } from '../support/editor/completion';
import { definePanel } from '../support/editor/define-panel';
import { button, element, note } from '../support/editor/dom';
import { t } from '../support/editor/i18n';
import type { Panel } from '../support/editor/panel';
import { parseSettings } from '../support/settings';
import { endpointOf, settings, type } from './settings';

async function runTest(panel: Panel): Promise<JQuery> {
  try {
    const report = await call<ConnectionReport>('s7-test', panel.values(), 250_000);
    if (report.refusal) return note(t('s7-plc.test.refused', { ...report }), 'warning');
    return note(
      t(report.slot === undefined ? 's7-plc.test.connected' : 's7-plc.test.connectedAt', { ...report }),
      'good',
    );
  } catch (error) {
    return note(messageOf(error), 'error');
  }
}

function addTestButton(panel: Panel): void {
  const result = element('div', 'nodespace-test-result').attr('aria-live', 'polite');
  const test = button('plug', t('s7-plc.test.button'), () => {
    test.prop('disabled', true);
    result.empty().append(note(t('s7-plc.test.running')));
    void runTest(panel).then((outcome) => {
      result.empty().append(outcome);
      test.prop('disabled', false);
    });
  });
  panel.slot('test').addClass('nodespace-indented').append(test, result);
  panel.watch(Object.keys(settings), () => result.empty());
}

definePanel({
  type,
  settings,
  rows: ['host', 'port', 'rack', 'slot', '@test'],
  more: ['localTsap', 'remoteTsap', 'timeout', 'statePath', 'space'],
  icons: { rack: 'server', slot: 'columns', localTsap: 'sign-out', remoteTsap: 'sign-in' },
  label: ({ host }) => host,
  checks: { remoteTsap: ({ localTsap, remoteTsap }) => endpointOf(parseSettings(settings, { localTsap, remoteTsap })) },
  prepare(panel) {
    addTestButton(panel);
    completePaths(panel, 'statePath');
    panel.watch(['remoteTsap'], () =>
      panel
        .input('rack')
        .add(panel.input('slot'))
        .prop('disabled', panel.text('remoteTsap') !== ''),
    );
  },
});
