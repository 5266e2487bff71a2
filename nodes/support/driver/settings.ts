import { DEFAULT_POOL } from '../../../lib/core/alarms/alarm';
import { Fault } from '../../../lib/core/common/errors';
import { toChoice, toNumberIn } from '../../../lib/core/files/fields';
import { parsePath } from '../../../lib/core/space/path';
import type { Definition } from '../../../lib/core/space/rows/definition';
import { toText } from '../../../lib/core/values/scalars';
import { isIntegerKind } from '../../../lib/core/values/types';
import type { Dialect } from '../runtime/sources/table';
import {
  choice,
  type Credentials,
  flag,
  host,
  interval,
  number,
  optional,
  PORT_RANGE,
  reference,
  type Schema,
  type Setting,
  sourceSettings,
  space,
  text,
} from '../settings';
import type { NodeDescription, SourceDescription, SourceSetting } from './api';

const statePath = optional((value) => parsePath(toText(value)));

/** What the node of every driver has. */
const everySource = { ...sourceSettings, interval, statePath, pool: text(DEFAULT_POOL) };

export const commonSettings = { ...everySource, timeout: number(2000, { min: 100, max: 600_000 }) };

/** A link has the timeout for all its devices. */
export function linkedSettings(link: string): typeof everySource & { link: Setting<string> } {
  return { link: reference(link, true), ...everySource };
}

/** What the config node of every link has. */
export const linkSettings = { space, statePath };

export function commonSettingsOf({ link }: SourceDescription): Schema {
  return link ? linkedSettings(link) : commonSettings;
}

/** Node-RED's own properties of a node. */
const TAKEN = new Set(['id', 'type', 'name', 'x', 'y', 'z', 'd', 'g', 'l', 'wires', 'info', 'icon', 'credentials']);
const TYPES = ['text', 'number', 'boolean', 'host', 'port', 'choice', 'serialPort'] as const;

function settingOf(setting: SourceSetting): Setting<unknown> {
  const { type, default: fallback = '', choices = [] } = setting;
  const kind = toChoice(type, TYPES);
  if (kind === 'boolean') return flag(fallback === true);
  if (kind === 'text' || kind === 'serialPort') return text(String(fallback));
  if (kind === 'host') return { ...host, default: fallback || host.default };
  if (kind === 'choice') return choice(choices, String(fallback) || (choices[0] ?? ''));
  const range = kind === 'port' ? PORT_RANGE : (setting.range ?? { min: -Infinity, max: Infinity });
  const parse = (value: unknown): number => toNumberIn(value, range);
  if (setting.optional) return optional(parse);
  return {
    default: fallback,
    control: 'text',
    parse(value) {
      if (value === '') throw new Fault('this field needs a number', 'no number');
      return parse(value);
    },
  };
}

export interface OwnSettings {
  readonly schema: Schema;
  readonly credentials?: Credentials;
}

/** A driver's own settings and credentials, in the form that our nodes have them. `common` is what the node has besides. */
export function ownSettings(settings: NodeDescription['settings'], common: Schema): OwnSettings {
  const entries = Object.entries(settings);
  const [taken] = entries.find(([name]) => name in common || TAKEN.has(name)) ?? [];
  if (taken)
    throw new Fault(`the driver may not have a setting called ${taken}, since that name is reserved`, 'bad driver');
  const secrets = entries.filter(([, { type }]) => type === 'password');
  const others = entries.filter((entry) => !secrets.includes(entry));
  return {
    schema: Object.fromEntries(others.map(([name, setting]) => [name, settingOf(setting)])),
    credentials: secrets.length > 0 ? Object.fromEntries(secrets.map(([name]) => [name, 'password'])) : undefined,
  };
}

/** Whether a setting's `when` holds for these values. */
export function applies({ when = {} }: SourceSetting, values: Readonly<Record<string, unknown>>): boolean {
  return Object.entries(when).every(([name, wanted]) => wanted.includes(toText(values[name] ?? '')));
}

/** Throws if a serial port is called for and not named. `values` have been parsed. */
export function requireSerialPort(
  setting: SourceSetting,
  name: string,
  values: Readonly<Record<string, unknown>>,
): void {
  if (setting.type === 'serialPort' && !setting.optional && applies(setting, values) && !values[name])
    throw new Fault('a serial link needs a device, such as /dev/ttyUSB0 or COM3', 'no device');
}

/** An integer type that names what the device holds is not also the type of what `Value / 10` makes of it. */
function freeConversionResult(definition: Definition): Definition {
  const { type, access } = definition;
  return type && isIntegerKind(type.kind) && access.readConversion ? { ...definition, type: undefined } : definition;
}

export function dialectOf({ byteOrders }: SourceDescription): Dialect {
  return byteOrders ? { byteOrders: true, adapt: freeConversionResult } : {};
}

/** The longest that a panel's tool may take. */
export const TOOL_TIMEOUT = 30_000;

/** What the runtime tells a panel of an address. */
export interface Verdict {
  readonly problem?: string;
  readonly dataType?: string;
  readonly readOnly?: string;
  readonly description?: string;
}
