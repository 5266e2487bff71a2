import { KINDS } from '../../../lib/values/types';
import type { Credentials, Schema } from '../settings';
import { element, icon, select } from './dom';
import { t, textFor } from './i18n';

/** A setting's name, or `@name` for a place that the panel fills by itself. */
export type Item = string;

export interface Layout {
  readonly rows: readonly Item[];
  /** Rare options, folded away. */
  readonly more?: readonly Item[];
}

/** One icon for a setting of this name, in whichever node. */
const ICONS: Readonly<Record<string, string>> = {
  name: 'tag',
  space: 'sitemap',
  path: 'ellipsis-h',
  prefix: 'ellipsis-h',
  statePath: 'heartbeat',
  file: 'file-text-o',
  interval: 'repeat',
  timeout: 'clock-o',
  pool: 'bell-o',
  host: 'globe',
  port: 'plug',
  dataType: 'cube',
  username: 'user',
  password: 'lock',
  from: 'calendar-o',
  to: 'calendar-check-o',
  limit: 'scissors',
  format: 'table',
  source: 'map-marker',
  alarmType: 'exclamation-triangle',
  minSeverity: 'signal',
  property: 'tags',
};

export const TYPE_NAMES = KINDS.flatMap((kind) => (kind === 'Object' ? [] : [kind, `${kind}[]`]));

export interface FormOptions {
  readonly scope: string;
  readonly inputPrefix: string;
  readonly settings: Schema;
  readonly credentials?: Credentials;
  readonly icons?: Readonly<Record<string, string>>;
}

function rowOf(item: Item, { scope, inputPrefix, settings, credentials, icons }: FormOptions): JQuery {
  if (item.startsWith('@')) return element('div', 'nodespace-slot').attr('data-slot', item.slice(1));
  const id = `${inputPrefix}-${item}`;
  const setting = settings[item];
  const [label, hint] = [textFor(scope, `fields.${item}`), textFor(scope, `hints.${item}`)];
  const row = element('div', 'form-row').attr('data-setting', item);
  if (setting?.control === 'checkbox') {
    return row.append(
      element('label', 'nodespace-checkbox').append(
        element('input').attr({ type: 'checkbox', id }),
        element('span', '', label),
      ),
    );
  }
  const secret = credentials?.[item];
  const tag =
    secret === 'multiline' || setting?.control === 'lines'
      ? element('textarea').attr('rows', 3)
      : element('input').attr('type', secret === 'password' ? secret : 'text');
  let control = tag.attr({ placeholder: hint, spellcheck: 'false' });
  if (setting?.choices)
    control = select(setting.choices.map((value) => [value, textFor(scope, `choices.${value || 'none'}`) || value]));
  if (setting?.control === 'type') control = select([['', hint], ...TYPE_NAMES.map((name) => [name, name] as const)]);
  const caption = element('label')
    .attr('for', id)
    .append(icon(icons?.[item] ?? ICONS[item] ?? 'sliders'), element('span', '', label));
  return row.append(caption, control.attr('id', id), element('div', 'nodespace-field-error').attr('role', 'alert'));
}

/** The HTML of a panel. Building all of them here is what makes them look alike. */
export function formOf({ rows, more = [] }: Layout, options: FormOptions): string {
  const form = element('div', 'nodespace-panel').append(['name', ...rows].map((item) => rowOf(item, options)));
  if (more.length > 0) {
    form.append(
      element('details', 'nodespace-more').append(
        element('summary', '', t('common.more')),
        more.map((item) => rowOf(item, options)),
      ),
    );
  }
  return form.prop('outerHTML') as string;
}
