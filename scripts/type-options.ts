import { createRequire } from 'node:module';
import { type RegisterNodes, type TypeOptions, withRegistrar } from '../nodes/support/entry';
import type { Red } from '../nodes/support/runtime/red';

const load = createRequire(__filename);

/** Lets the built nodes register with a Node-RED that only listens. */
export function typeOptionsOf(builtNodes: string): TypeOptions {
  const ignore = (): void => undefined;
  const red = {
    settings: {},
    events: { on: ignore },
    httpAdmin: { post: ignore },
    httpNode: { use: ignore },
    auth: { needsPermission: ignore },
    util: (load('node-red') as { util: unknown }).util,
  };
  const registered: Parameters<typeof withRegistrar>[1] = new Map();
  const { registerNodes } = load(builtNodes) as { registerNodes: RegisterNodes };
  registerNodes(withRegistrar(red as unknown as Red, registered), { written: new Map(), started: false });
  return Object.fromEntries([...registered.values()].map(([type, , options]) => [type, options]));
}
