import { plural } from '../../lib/core/common/text';
import { urlPathOf } from '../../lib/core/content/url-path';
import type { Owner } from '../../lib/core/space/ownership';
import { copyValue } from '../../lib/core/values/coerce';
import { type KeyOptions, publicHeaders } from '../../lib/protocols/webhook/admission';
import { valuesReply } from '../../lib/protocols/webhook/answer';
import { Deliveries } from '../../lib/protocols/webhook/deliveries';
import { type Call, Hook } from '../../lib/protocols/webhook/hook';
import { HookValues } from '../../lib/protocols/webhook/hook-values';
import type { RefusedCall } from '../../lib/protocols/webhook/refusal';
import { readRules } from '../../lib/protocols/webhook/rule';
import { Uploads } from '../../lib/protocols/webhook/uploads';
import type { NodeContext } from '../support/runtime/context';
import { defineNode } from '../support/runtime/define-node';
import { claimUrl, nodeRootOf } from '../support/runtime/node-root';
import { quietLog } from '../support/runtime/quiet-log';
import type { NodeStatus } from '../support/runtime/red';
import { good, partly, waiting } from '../support/runtime/status';
import { listedUsers } from '../user/listed-users';
import { Router } from './router';
import { settings, type } from './settings';

/** Refusals of one kind are reported no more often than this, so that callers cannot fill the log. */
const QUIET_FOR = 60_000;
const OK = { ok: true };

const router = (): Router => new Router();
const uploads = (): Uploads => new Uploads();
const deliveries = (): Deliveries => new Deliveries();

function callMessage(config: KeyOptions & { hook: string }, call: Call): object {
  const { body, user, values, timestamp } = call;
  const request = {
    method: call.request.method,
    headers: publicHeaders(call.request.headers, config),
    query: call.query.fields,
  };
  const copies = Object.fromEntries(Object.entries(values).map(([path, value]) => [path, copyValue(value)]));
  // Not msg.headers, which an HTTP response node would send back.
  return { topic: config.hook, payload: body, user: user.name, values: copies, timestamp, request };
}

function refusalLog(context: NodeContext): (refusal: RefusedCall, caller: string) => void {
  const report = quietLog(context, QUIET_FOR);
  return (refusal, caller) => {
    context.status.fail(refusal);
    const { status, message, details } = refusal;
    const cause = details.remedy ? `${message}; ${details.remedy}` : message;
    report(`${status} ${details.remedy ?? ''}`, `a call from ${caller} failed with ${status}: ${cause}`);
  };
}

export default defineNode({
  type,
  settings: { ...settings, users: settings.userIds },

  routes(runtime) {
    const { red } = runtime;
    runtime.shared(router).bridgeDeploys(red, runtime.flows);
    runtime.route('webhook-root', 'read', () => ({
      root: nodeRootOf(red),
      guarded: Boolean(red.settings.httpNodeAuth),
    }));
  },

  start(context, config) {
    const { status, runtime } = context;
    const space = context.space(config.space, 'private');
    const { rules, problems } = readRules(config.values);
    const userIds = [...config.users, ...config.userIds];
    const values = new HookValues(space, rules);
    let calls = 0;
    let errors = 0;

    const declare = (): void => {
      const all = [...problems, ...values.declare(owner)];
      errors = all.length;
      context.report('values left out', all);
      status.refresh();
    };
    const owner: Owner = { label: context.label, onFreed: declare };
    context.onClose(() => space.owners.release(owner));
    declare();

    const content = config.reply === 'values' ? () => valuesReply(space, config.replyPaths) : () => OK;
    const hook = new Hook({
      ...config,
      methods: [...(config.allowGet ? ['GET'] : []), 'POST', ...(config.allowPut ? ['PUT'] : [])],
      deliveries: context.remembered(deliveries),
      users: () => listedUsers(context, userIds).users,
      values,
      uploads: runtime.shared(uploads),
      limits: { maxBytes: config.maxBytes, timeout: config.bodyTimeout },
      reply: config.reply === 'flow' ? { timeout: config.timeout } : { content },
      accepted: (call) => {
        const message = callMessage(config, call);
        calls++;
        context.send(config.reply === 'flow' ? { ...message, res: { _res: call.response } } : message);
        status.refresh();
      },
      refused: refusalLog(context),
      onError: context.error,
    });
    const route = { hook, early: config.skipNodeAuth, nodeId: context.node.id };
    const path = urlPathOf(config.urlPrefix, config.hook);
    context.onClose(() => hook.close());
    const hooks = runtime.shared(router);
    const unserved = claimUrl(context, hooks.routes, (claimant) => hooks.add(runtime.red, path, route, claimant));

    context.onClose(runtime.deploys.add(() => status.refresh(), context.error));
    status.follow((): NodeStatus => {
      const refusal = unserved();
      if (refusal) return refusal;
      const [problem] = listedUsers(context, userIds).problems;
      if (problem ?? userIds.length === 0) return partly(problem ?? 'no users: nobody gets in');
      if (errors > 0) return partly(`${plural(calls, 'call')}, ${plural(errors, 'error')}`);
      return calls > 0 ? good(plural(calls, 'call')) : waiting('listening');
    });
  },
});
