import { Fault } from '../../../core/common/errors';
import type { ErrorHandler } from '../../../core/common/listeners';
import { QuietPeriod } from '../../../core/common/quiet-period';
import type { SpaceStorage } from '../../../core/history/storage/space-storage';
import { SerialQueue } from '../../../core/link/serial-queue';
import { type Attempt, Supervisor } from '../../../core/link/supervisor';
import type { Space } from '../../../core/space/space';
import { Admission, type Audience } from './admission';
import type { ClientCertificates } from './client-certificates';
import { acknowledge, type Outcome, write } from './operations';
import type { Identity, ListenerSettings, SpaceCalls, Verdict } from './protocol';
import { requireFreePort, ServerThread } from './server-thread';
import { readSamples } from './stored-samples';

/** Building the address space takes long on a small box. */
const START_TIMEOUT = 300_000;
const QUIET_FOR = 60_000;
const MAX_WAITING_QUERIES = 100;

/** What a client has done, or tried to. */
export type ClientAction = (
  { action: 'write'; path: string; value: unknown } | { action: 'acknowledge'; id: string }
) & {
  user: string;
  status: Verdict;
  error?: string;
};

/** What a deploy may change without ending a session. */
export interface Offer extends Audience {
  readonly space: Space;
  readonly storage: Pick<SpaceStorage, 'history' | 'commit'>;
  readonly path: string;
  /** A pattern, or undefined for no alarms. */
  readonly pools: string | undefined;
  readonly maxNodes: number;
  readonly maxConditions: number;
  readonly onAction: (action: ClientAction) => void;
  /** Called when `counts` or the refused certificates may have changed. */
  readonly onChange: () => void;
  readonly warn: (text: string) => void;
  readonly onError: ErrorHandler;
}

/** A node space as an OPC UA server. It outlasts deploys, and its thread is started again if it fails. */
export class SpaceServer {
  readonly link = new Supervisor((attempt) => this.open(attempt), { timeout: START_TIMEOUT });
  private readonly admission: Admission;
  private readonly quiet = new QuietPeriod<string>(QUIET_FOR);
  /** Clients get one place in the storage's queue, which flows and pages share. */
  private readonly queries = new SerialQueue(MAX_WAITING_QUERIES, 'the history');
  private thread?: ServerThread;
  /** The same, from when it can take the space until it ends. */
  private fed?: ServerThread;
  /** Undefined during a deploy. */
  private offer?: Offer;
  private waiting: (() => void)[] = [];
  private sessions = 0;
  private overfull = { nodes: false, alarms: false };

  constructor(
    readonly settings: ListenerSettings,
    readonly certificates: ClientCertificates,
    /** Resolves when the server that this one replaces has freed its port. */
    private readonly replaced?: Promise<void>,
  ) {
    this.admission = new Admission(certificates, (text, kind) => this.warn(text, kind));
  }

  get counts(): Record<'sessions' | 'nodes' | 'nodesLeftOut' | 'alarmsLeftOut', number> {
    const { sessions, thread } = this;
    return {
      sessions,
      nodes: thread?.values.size ?? 0,
      nodesLeftOut: thread?.values.leftOut.size ?? 0,
      alarmsLeftOut: thread?.alarms.leftOut.size ?? 0,
    };
  }

  serve(offer: Offer): void {
    this.offer = offer;
    if (this.fed) this.feed(this.fed, offer);
    for (const resume of this.waiting.splice(0)) resume();
    this.link.start(true);
    void this.review();
  }

  /** For the length of a deploy. Values go on flowing, and what clients ask waits for the next `serve`. */
  suspend(): void {
    this.offer = undefined;
  }

  /** Ends the sessions whose user or certificate is no longer accepted. */
  async review(): Promise<void> {
    // A thread that fails takes its sessions with it.
    if (this.link.state.kind === 'up') await this.thread?.calls.call('review', undefined).catch(() => undefined);
    this.changed();
  }

  async stop(): Promise<void> {
    this.suspend();
    this.waiting = [];
    this.link.stop();
    this.admission.close();
    await this.thread?.ended;
  }

  private async open(attempt: Attempt): Promise<ServerThread> {
    await Promise.all([this.replaced, this.thread?.ended]);
    await requireFreePort(this.settings);
    attempt.signal.throwIfAborted();
    this.sessions = 0;
    const onError: ErrorHandler = (error) => this.offer?.onError(error);
    const thread = (this.thread = new ServerThread(attempt, this.answers(), () => this.changed(), onError));
    await thread.calls.call('prepare', this.settings);
    const offer = await this.current();
    attempt.signal.throwIfAborted();
    this.feed((this.fed = thread), offer);
    attempt.signal.addEventListener('abort', () => (this.fed = undefined), { once: true });
    // A client that came sooner would be told that its variables do not exist, and might not ask again.
    await thread.outbox.drain();
    await thread.calls.call('listen', undefined);
    return thread;
  }

  private feed({ values, alarms }: ServerThread, { space, path, maxNodes, pools, maxConditions }: Offer): void {
    values.follow(space.nodes, path, maxNodes);
    alarms.follow(space.alarms, pools, maxConditions);
  }

  private async current(): Promise<Offer> {
    while (!this.offer) await new Promise<void>((resolve) => this.waiting.push(resolve));
    return this.offer;
  }

  private changed(): void {
    const { offer } = this;
    if (!offer) return;
    const { nodesLeftOut, alarmsLeftOut } = this.counts;
    if (nodesLeftOut > 0 && !this.overfull.nodes)
      offer.warn(`more than ${offer.maxNodes} data nodes match, and the rest is left out; narrow the path`);
    if (alarmsLeftOut > 0 && !this.overfull.alarms && this.quiet.allows('alarms'))
      offer.warn(
        `more than ${offer.maxConditions} alarms are listed; clients get the others when listed alarms go, or if you raise "Max. conditions"`,
      );
    this.overfull = { nodes: nodesLeftOut > 0, alarms: alarmsLeftOut > 0 };
    offer.onChange();
  }

  private warn(text: string, kind = text): void {
    if (this.offer && this.quiet.allows(kind)) this.offer.warn(text);
    this.changed();
  }

  /** The role is looked up at each action, so that a deploy withdraws it at once. */
  private async asOperator(
    ticket: string,
    what: { action: 'write'; path: string; value: unknown } | { action: 'acknowledge'; id: string },
    act: (offer: Offer, who: Identity) => Promise<Outcome> | undefined,
  ): Promise<Verdict> {
    const offer = await this.current();
    const who = this.admission.holderOf(offer, ticket);
    if (!who) return 'BadUserAccessDenied';
    const denied: Outcome = { verdict: 'BadUserAccessDenied', error: `${who.name} is not an operator` };
    const unknown: Outcome = { verdict: 'BadNodeIdUnknown', error: 'the data node or alarm no longer exists' };
    const { verdict, error } = who.role === 'operator' ? ((await act(offer, who)) ?? unknown) : denied;
    this.offer?.onAction({ ...what, user: who.name, status: verdict, ...(error && { error }) });
    return verdict;
  }

  private answers(): SpaceCalls {
    const { admission } = this;
    return {
      isTrusted: (certificate) => admission.isTrusted(certificate),
      logIn: async (request) => admission.logIn(await this.current(), request),
      recheck: async ({ ticket, certificate }) =>
        certificate && !(await admission.isTrusted(certificate))
          ? undefined
          : admission.holderOf(await this.current(), ticket),
      write: ({ ticket, path, value }) =>
        this.asOperator(ticket, { action: 'write', path, value }, () => {
          const node = this.thread?.values.served(path);
          return node && write(node, value);
        }),
      refresh: async (paths) => {
        await Promise.all(paths.map(async (path) => this.thread?.values.served(path)?.read()));
      },
      acknowledge: ({ ticket, key, occurrence, comment }) => {
        const id = this.thread?.alarms.served(key)?.alarm.id ?? key;
        return this.asOperator(ticket, { action: 'acknowledge', id }, ({ space, storage }, { name: user }) => {
          const entry = this.thread?.alarms.served(key);
          return (
            entry && acknowledge(space.alarms, storage, entry, { occurrence, user, comment: comment || undefined })
          );
        });
      },
      history: (query) =>
        this.queries.run(async () => {
          const { storage } = await this.current();
          if (!this.thread?.values.served(query.path)) throw new Fault(`${query.path} is not served`, 'unknown path');
          return readSamples(storage, query);
        }),
      sessions: (count) => {
        this.sessions = count;
        this.changed();
      },
      warn: (text) => this.warn(text),
    };
  }
}
