import { statusTextOf } from '../../lib/core/common/errors';
import { plural } from '../../lib/core/common/text';
import { OFFLINE } from '../../lib/protocols/mirror/messages';
import { topicOf } from '../../lib/protocols/mirror/names';
import { Archives } from '../../lib/protocols/mirror/past/archives';
import { Publisher } from '../../lib/protocols/mirror/publisher';
import { passInput } from '../mirror-in/intake';
import { defineNode } from '../support/runtime/define-node';
import { quietLog } from '../support/runtime/quiet-log';
import { good, waiting } from '../support/runtime/status';
import { settings, type } from './settings';

const QUIET_FOR = 60_000;

export default defineNode({
  type,
  settings,
  start(context, config) {
    const topic = topicOf(config.topic, config.box, 'up');
    const log = quietLog(context, QUIET_FOR);
    const { space, storage } = context.runningSpace(config.space, 'shared');
    const selection = { path: config.path, pool: config.alarms ? config.pool || '*' : undefined };
    const archives = new Archives(storage, context.node.id, selection, (count) =>
      log(
        'dropped',
        `${plural(count, 'recorded row')} will not reach a centre (mirror in), since ${storage.file} is at its size cap or damaged`,
      ),
    );
    const publisher = new Publisher(
      space,
      { ...config, ...selection },
      {
        send: (payload) => context.send({ topic, payload }),
        changed: () => context.status.refresh(),
        error: (error) => log(statusTextOf(error), error),
      },
      config.fill ? archives : undefined,
    );
    context.onClose(async () => {
      publisher.stop();
      if (context.deleted) archives.removeAll();
      else archives.release();
      // By then the deploy has stopped what it is going to. If the MQTT node stays, no last will says that we are gone.
      await new Promise(setImmediate);
      context.node.send({ topic, payload: OFFLINE });
    });
    context.whenStarted(() => {
      archives.resume();
      if (!config.fill) archives.removeAll();
      publisher.start();
    });
    context.status.follow(() =>
      publisher.followers > 0 ? good(`mirrored by ${plural(publisher.followers, 'centre')}`) : waiting('no centre'),
    );
    passInput(context, publisher);
  },
});
