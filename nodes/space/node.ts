import { defineNode } from '../support/define-node';
import { declareTable } from '../support/table';
import { addSpaceRoutes } from './routes';
import { settings, type } from './settings';

export default defineNode({
  type,
  settings,
  routes: addSpaceRoutes,
  start(context, config) {
    const space = context.holdSpace(context.node.id, context.node.name ?? context.label);
    space.maxCreated = config.maxCreated;
    // No device stands behind the space itself, so a row's Address means nothing here.
    declareTable(context, config, { space, prefix: '', bind: () => undefined });
  },
});
