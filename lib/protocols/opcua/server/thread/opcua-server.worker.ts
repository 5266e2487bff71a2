// The thread that speaks OPC UA. If it fails, Node-RED's thread starts another.
import { parentPort } from 'node:worker_threads';
import type { OPCUAServer } from 'node-opcua';
import { Fault, messageOf } from '../../../../core/common/errors';
import { loadOpcUa } from '../../library';
import { Calls } from '../calls';
import type { Change, ListenerSettings, ServerCalls, SpaceCalls } from '../protocol';
import { Conditions } from './conditions';
import { createListener } from './listener';
import { repairServer } from './repairs';
import { Services } from './services';
import { Sessions } from './sessions';
import { Tree } from './tree';

const MAX_WAITING_REQUESTS = 1000;
const TIDY_INTERVAL = 10_000;

if (!parentPort) throw new Error('this script runs as a worker');
const space = new Calls<SpaceCalls>(parentPort, MAX_WAITING_REQUESTS);
const sessions = new Sessions(space);
let running: { server: OPCUAServer; tree: Tree; conditions: Conditions } | undefined;

async function prepare(settings: ListenerSettings): Promise<void> {
  const ua = await loadOpcUa();
  const server = await createListener(ua, settings, {
    space,
    sessions,
    countEventItems: () => running?.conditions.items.all().length ?? 0,
    onItem: (item) => running?.conditions.items.add(item),
  });
  repairServer(ua, server);
  const { addressSpace } = server.engine;
  if (!addressSpace) throw new Fault('the OPC UA server has no address space', 'cannot start');
  const tree = new Tree(ua, addressSpace);
  const conditions = new Conditions(ua, addressSpace);
  new Services({ ua, tree, conditions, space, identityOf: (context) => sessions.identityOf(context) }).install(
    server.engine,
  );
  setInterval(() => tree.tidy(), TIDY_INTERVAL);
  running = { server, tree, conditions };
}

function apply(changes: readonly Change[]): void {
  if (!running) return;
  const { tree, conditions } = running;
  for (const change of changes) {
    if ('length' in change) tree.set(change);
    else if ('declaration' in change) tree.declare(change.handle, change.declaration);
    else if ('removed' in change) tree.remove(change.removed);
    else if ('condition' in change) conditions.take(change.condition);
    else conditions.tellOfLoss();
  }
}

// The library lets some requests that it cannot make sense of fail in this way. That need not end the other sessions.
process.on('unhandledRejection', (error) => {
  const cause = messageOf(error).split('\n')[0] ?? '';
  space.call('warn', `a client's request has failed: ${cause.slice(0, 200)}`).catch(() => undefined);
});

space.answerWith<ServerCalls>({
  prepare,
  apply,
  listen: async () => running?.server.start(),
  review: async () => running && sessions.review(running.server),
});
