import { within } from '../../lib/common/errors';
import { isBlank } from '../../lib/common/objects';
import { toChoice } from '../../lib/files/fields';
import { displayValue } from '../../lib/space/message';
import { STATES } from '../../lib/space/state';
import { toDateTime, toText } from '../../lib/values/scalars';
import { defineNode } from '../support/define-node';
import type { Message } from '../support/red';
import { good, partly } from '../support/status';
import { pathFor } from '../support/target';
import { settings, type } from './settings';

function take<T>(wanted: boolean, message: Message, name: string, parse: (value: unknown) => T): T | undefined {
  return wanted && !isBlank(message[name]) ? within(`msg.${name}`, () => parse(message[name])) : undefined;
}

export default defineNode({
  type,
  settings,
  start(context, config) {
    const space = context.space(config.space, 'shared');
    context.onInput(async (message) => {
      const path = pathFor(config.path, message);
      const state = take(config.useState, message, 'state', (value) => toChoice(value, STATES)) ?? 'Good';
      const { payload } = message;
      await space.write(path, payload, {
        create: config.create,
        type: config.dataType,
        state,
        reason: take(config.useState, message, 'reason', toText),
        timestamp: take(config.useTimestamp, message, 'timestamp', toDateTime),
        trail: space.trails.recall(message._msgid) ?? space.trails.recall(message._cause),
      });
      const shown =
        typeof payload === 'string' || typeof payload === 'number' || typeof payload === 'boolean'
          ? payload
          : 'written';
      context.status.show(() => (state === 'Good' ? good(displayValue(shown, 30)) : partly(state)));
    });
  },
});
