import { S7DataSource } from '../../lib/s7/data-source';
import plcNode from '../s7-plc/node';
import { defineNode } from '../support/define-node';
import { SourceNode } from '../support/source';
import { settings, type } from './settings';

export default defineNode({
  type,
  settings,
  start(context, config) {
    const space = context.space(config.space, 'private');
    const link = plcNode.use(context, config.plc, 'PLC').connection.open(context, space);
    const driver = new S7DataSource(link, config.interval, context.error);
    new SourceNode(context, config, { space, link, driver }).start();
  },
});
