import { isBlank } from '../../lib/core/common/objects';
import { completePaths } from '../support/editor/completion';
import { definePanel } from '../support/editor/define-panel';
import { element, note } from '../support/editor/dom';
import { t } from '../support/editor/i18n';
import type { Panel, Values } from '../support/editor/panel';
import { RED } from '../support/editor/red';
import { addDataTable, tableCheck } from '../support/editor/table/data-table';
import { settings, type } from './settings';

/** Stored only once it has been edited. */
const TEMPLATE = `function handleStream(kernel, logger, device, stream) {
  const status = stream.request('status').json();
  kernel.node('speed').passValue(status.speed);
}
`;

/** A device file may name the script. */
function lacksScript({ script, scriptFile, file }: Values): boolean {
  return [script, scriptFile, file].every(isBlank);
}

function addScriptEditor(panel: Panel): void {
  const { script } = panel.node;
  const example = note(t('http-processor.example'), 'warning').appendTo(panel.slot('script'));
  panel.watch(['script'], () => example.toggle(isBlank(panel.values().script)));
  const host = element('div', 'node-text-editor nodespace-script').appendTo(panel.slot('script'));
  const editor = RED.editor.createEditor({
    element: host[0] as HTMLElement,
    mode: 'ace/mode/javascript',
    value: typeof script === 'string' && script ? script : TEMPLATE,
    automaticLayout: true,
    minimap: { enabled: false },
    wordWrap: 'on',
    // Monaco looks for these after a delay, and throws if the dialog has closed by then.
    occurrencesHighlight: 'off',
  });
  editor.on('change', () => panel.set('script', editor.getValue()));
  // The slot goes before what is in it.
  panel.slot('script').on('remove', () => editor.destroy());
  panel.watch(['scriptFile'], () => panel.slot('script').toggle(panel.text('scriptFile') === ''));
}

definePanel({
  type,
  settings,
  look: { family: 'device', icon: 'nodespace-script.svg', inputs: 1, outputs: 1 },
  rows: ['endpoint', 'space', 'prefix', 'interval', 'file', 'scriptFile', '@script', '@dataNodes'],
  more: ['pool', 'timeLimit', 'memoryLimit', 'codePage'],
  icons: { script: 'code', scriptFile: 'file-code-o', timeLimit: 'clock-o', memoryLimit: 'microchip' },
  label: ({ prefix }) => prefix,
  checks: {
    dataNodes: tableCheck(),
    script: (values) => {
      if (lacksScript(values)) throw new Error(t('http-processor.noScript'));
    },
  },
  prepare(panel) {
    completePaths(panel, 'prefix');
    addScriptEditor(panel);
    addDataTable(panel, undefined, {
      columns: ['Name', 'Description', 'DataType', 'Unit', 'Disabled'],
      part: 'TaskProcessors',
    });
  },
});
