// Runs the nodes that have been registered through the driver API.
import type { AlarmSource } from '../../../lib/core/alarms/alarm-source';
import { parseCondition } from '../../../lib/core/alarms/commands';
import { Fault, problemOf } from '../../../lib/core/common/errors';
import type { Content } from '../../../lib/core/files/document';
import { Fields } from '../../../lib/core/files/fields';
import { pollWhileUp } from '../../../lib/core/link/polling';
import type { Lease } from '../../../lib/core/link/shared-links';
import { type Attempt, Supervisor } from '../../../lib/core/link/supervisor';
import type { Table } from '../../../lib/core/space/rows/table';
import type { Space } from '../../../lib/core/space/space';
import { checkPlaceholders } from '../placeholders';
import { ownAlarms } from '../runtime/alarm-owner';
import type { NodeContext } from '../runtime/context';
import { type Outcome, serviceOf, startNode } from '../runtime/define-node';
import type { NodeConfig, RedNode } from '../runtime/red';
import type { Runtime } from '../runtime/runtime';
import { ConfigLink } from '../runtime/sources/config-link';
import { SourceNode } from '../runtime/sources/source';
import { parseSettings, type Schema, type SettingsOf } from '../settings';
import {
  type Address,
  type AnySource,
  API_VERSION,
  type DriverHost,
  type LinkedSource,
  type NodeDescription,
  type SharedConnection,
  type Source,
} from './api';
import { dialAttempt } from './dial';
import { acquireLink, type LinkSession, superviseDevice } from './links';
import { PolledSource } from './polled-source';
import { addDriverRoutes } from './routes';
import { DriverSession } from './session';
import { commonSettings, dialectOf, linkedSettings, linkSettings, ownSettings, requireSerialPort } from './settings';
import { readDriverTable } from './tables';

type Common = Omit<SettingsOf<typeof commonSettings>, 'timeout'>;
type Link = Supervisor<DriverSession>;
type Settings = Record<string, unknown>;

const linkNodes = new WeakMap<RedNode, Outcome<ConfigLink<LinkSession>>>();

function settingsFor(
  context: NodeContext,
  { settings }: NodeDescription,
  common: Schema,
  config: NodeConfig,
): Settings {
  const { schema, credentials = {} } = ownSettings(settings, common);
  const written = context.runtime.writtenConfig(config);
  const places = Object.keys(schema).filter((name) => /^(?:host|port|serialPort)$/.test(settings[name]?.type ?? ''));
  checkPlaceholders(written, config, places);
  const values = parseSettings(schema, config);
  for (const [name, setting] of Object.entries(settings)) requireSerialPort(setting, name, values);
  const secrets = Object.keys(credentials).map((name) => [name, context.credential(name)] as const);
  return { ...values, ...Object.fromEntries(secrets) };
}

function followAlarms(context: NodeContext, space: Space, link: Link, { pool, prefix, interval }: Common): void {
  const { node } = context;
  let alarms: AlarmSource | undefined;
  const claim = (): void => {
    const problem = problemOf(() => {
      alarms = space.alarms.claim(owner, pool, prefix || node.name || node.id);
      space.alarms.retain(owner, [alarms]);
    });
    context.report('no alarms', problem ? [problem] : []);
  };
  const owner = ownAlarms(context, space, claim, false);
  const poll = async (session: DriverSession): Promise<void> => {
    const standing = await session.readAlarms();
    if (link.state.kind !== 'up') return;
    // A list that cannot be understood says nothing of what stands.
    const problem = problemOf(() =>
      alarms?.sync(
        standing.map((alarm) => parseCondition(new Fields(alarm))),
        Date.now(),
      ),
    );
    if (problem) alarms?.setReachable(false);
    context.report("the driver's alarms", problem ? [problem] : []);
  };
  context.whenStarted(() => {
    claim();
    const down = (): void => alarms?.setReachable(false);
    const polling = pollWhileUp(link, interval, { up: (session) => () => poll(session), down }, context.error);
    context.onClose(() => polling.stop());
  });
}

/** `supervise` gets the function that gives the address with which a device is asked for a sign of life. */
function feed(
  context: NodeContext,
  common: Common,
  { source, settings, space }: { source: AnySource; settings: Settings; space: Space },
  supervise: (probed: () => Address | undefined) => Lease<DriverSession>,
): void {
  const acquire = (): Lease<DriverSession> => supervise(() => driver.probed);
  const link = new ConfigLink(context, { space: '', statePath: common.statePath }, acquire).open(context, space);
  const driver: PolledSource = new PolledSource(link, {
    source,
    settings,
    interval: common.interval,
    onError: context.error,
  });
  const readTable = (content: Content): Table => readDriverTable(content, source, settings);
  new SourceNode(context, common, { space, link, driver, readTable, ...dialectOf(source) }).start();
  if (source.alarms) followAlarms(context, space, link, common);
}

function startAlone(runtime: Runtime, node: RedNode, config: NodeConfig, source: Source<Address>): void {
  const start = (context: NodeContext, { timeout, ...common }: SettingsOf<typeof commonSettings>): void => {
    const settings = settingsFor(context, source, commonSettings, config);
    const space = context.space(common.space, 'private');
    feed(context, common, { source, settings, space }, () => {
      const open = async (attempt: Attempt): Promise<DriverSession> =>
        new DriverSession(await source.connect(settings, dialAttempt(runtime, attempt)), timeout, attempt.lost);
      // A probe may have to wait for another call to end.
      const link = new Supervisor(open, { timeout: 2 * timeout });
      link.start();
      return { link, release: () => link.stop() };
    });
  };
  startNode(runtime, node, config, { type: source.type, settings: commonSettings, start });
}

function startLinked(
  runtime: Runtime,
  node: RedNode,
  config: NodeConfig,
  source: LinkedSource<Address, SharedConnection>,
): void {
  const schema = linkedSettings(source.link);
  const start = (context: NodeContext, common: SettingsOf<typeof schema>): void => {
    const settings = settingsFor(context, source, schema, config);
    const space = context.space(common.space, 'private');
    const selected = runtime.red.nodes.getNode(common.link);
    if (selected && selected.type !== source.link)
      throw new Fault(`the selected link is a ${selected.type}, not a ${source.link}`, 'wrong link');
    const link = serviceOf(linkNodes, context, common.link, 'link').open(context, space);
    feed(context, common, { source, settings, space }, (probed) =>
      superviseDevice(link, { source, settings, probed, onError: context.error }),
    );
  };
  startNode(runtime, node, config, { type: source.type, settings: schema, start });
}

export function hostDrivers(runtime: Runtime): DriverHost {
  addDriverRoutes(runtime);
  return {
    apiVersion: API_VERSION,
    start(node: RedNode, config: NodeConfig, source) {
      if (source.apiVersion >= 2 && source.link) startLinked(runtime, node, config, source);
      else startAlone(runtime, node, config, source as Source<Address>);
    },
    startLink(node: RedNode, config: NodeConfig, link) {
      const start = (context: NodeContext, common: SettingsOf<typeof linkSettings>): ConfigLink<LinkSession> => {
        const settings = settingsFor(context, link, linkSettings, config);
        return new ConfigLink(context, common, () => acquireLink(runtime, link, settings));
      };
      linkNodes.set(node, startNode(runtime, node, config, { type: link.type, settings: linkSettings, start }));
    },
  };
}
