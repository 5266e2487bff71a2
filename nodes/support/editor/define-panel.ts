import { problemOf } from '../../../lib/core/common/errors';
import { type Credentials, credentialTypes, parseSetting, type Schema } from '../settings';
import { note } from './dom';
import { formOf, type Layout } from './form';
import { t, textFor } from './i18n';
import { startNewNode } from './new-nodes';
import { isEnvironmentVariable, Panel, type Values } from './panel';
import { type EditorNode, type PropertyDefinition, RED } from './red';

const COLOURS = { space: '#a6cfd5', alarms: '#f2c288', device: '#9fc9a8', tool: '#cfd4dc' };

interface Look {
  readonly family: keyof typeof COLOURS;
  readonly icon: string;
  readonly inputs: 0 | 1;
  /** Several outputs need names, which are keys under `outputs` in the node's texts. */
  readonly outputs: 0 | 1 | readonly string[];
}

export interface PanelDefinition extends Layout {
  readonly type: string;
  /** Where its texts are, if not under its name. */
  readonly scope?: string;
  readonly settings: Schema;
  readonly credentials?: Credentials;
  /** Absent for a config node. */
  readonly look?: Look;
  readonly icons?: Readonly<Record<string, string>>;
  /** What the node is called when it has no name. */
  readonly label?: (node: Values) => unknown;
  /** What a node from the palette has in place of the defaults. A flow that leaves a setting out still gets the default. */
  readonly initial?: () => Values;
  /** Checks that a setting cannot make alone, by the setting that they blame. They throw. */
  readonly checks?: Readonly<Record<string, (values: Values) => unknown>>;
  readonly prepare?: (panel: Panel) => void;
  /** Further members of Node-RED's node definition. */
  readonly extras?: object;
}

function flowNodeMembers(
  { family, icon, inputs, outputs }: Look,
  scope: string,
  { settings, initial }: PanelDefinition,
): object {
  return {
    category: 'nodespace',
    color: COLOURS[family],
    icon,
    inputs,
    ...(typeof outputs === 'number'
      ? { outputs }
      : { outputs: outputs.length, outputLabels: (index: number) => t(`${scope}.outputs.${outputs[index] ?? ''}`) }),
    align: outputs === 0 ? 'right' : 'left',
    // The palette puts spaces around a hyphen, which tears a German compound apart.
    paletteLabel: t(`${scope}.label`).replace(/-(?=\D)/g, ' '),
    onadd(this: EditorNode): void {
      startNewNode(this, settings, initial);
    },
  };
}

/** Without a space, a source and a reader both run and show no fault, but do not see each other. */
function explainMissingSpace(panel: Panel): void {
  const explanation = note(t('common.noSpace')).appendTo(panel.row('space'));
  panel.watch(['space'], () => explanation.toggle(panel.text('space') === ''));
}

/** Registers a node with the editor: its defaults and checks from its settings, and its form from its layout. */
export function definePanel(definition: PanelDefinition): void {
  const { type, settings, credentials, icons, look, checks } = definition;
  const scope = definition.scope ?? (type === 'nodespace' ? 'space' : type.replace('nodespace-', ''));
  const inputPrefix = look ? 'node-input' : 'node-config-input';
  let open: Panel | undefined;

  const problemIn = (name: string, values: Values): string | undefined => {
    const setting = settings[name];
    if (!setting || isEnvironmentVariable(values[name])) return undefined;
    const problem = problemOf(() => parseSetting(setting, values[name]));
    const known = !Object.values(values).some(isEnvironmentVariable);
    return problem ?? (known ? problemOf(() => checks?.[name]?.(values)) : undefined);
  };

  const defaults: Record<string, PropertyDefinition> = { name: { value: '' } };
  for (const [name, setting] of Object.entries(settings)) {
    const label = textFor(scope, `fields.${name}`);
    // Node-RED shows a text result only if the function declares its second parameter, which has the label.
    const validate = function (this: EditorNode, value: unknown, options?: { label?: string }): true | string {
      const problem = problemIn(name, { ...(open?.node === this ? open.values() : this), [name]: value });
      return problem ? `${options?.label ?? label}: ${problem}` : true;
    };
    defaults[name] = setting.config ? { value: '', label, ...setting.config } : { value: setting.default, validate };
  }

  const prepare = (panel: Panel): void => {
    const fields = Object.keys(settings).filter((name) => settings[name]?.control !== 'custom');
    definition.prepare?.(panel);
    if (look && settings.space) explainMissingSpace(panel);
    panel.watch(fields, () => {
      const values = panel.values();
      for (const name of fields)
        panel
          .row(name)
          .children('.nodespace-field-error')
          .text(problemIn(name, values) ?? '');
    });
  };
  const close = (): void => {
    open?.close();
    open = undefined;
  };

  $(`script[data-template-name="${type}"]`).text(
    formOf(definition, { scope, inputPrefix, settings, credentials, icons }),
  );
  RED.nodes.registerType(type, {
    ...(look ? flowNodeMembers(look, scope, definition) : { category: 'config', paletteLabel: t(`${scope}.label`) }),
    defaults,
    ...(credentials && { credentials: credentialTypes(credentials) }),
    label(this: EditorNode): string {
      const own = this.name || definition.label?.(this);
      return typeof own === 'string' && own ? own : t(`${scope}.label`);
    },
    labelStyle(this: EditorNode): string {
      return this.name ? 'node_label_italic' : '';
    },
    oneditprepare(this: EditorNode): void {
      prepare((open = new Panel(this, settings, inputPrefix)));
    },
    oneditsave(): void {
      open?.save();
      close();
    },
    oneditcancel: close,
    oneditdelete: close,
    ...definition.extras,
  });
}
