import { randomBytes } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Throttle } from '../../core/auth/throttle';
import { identify, type Role, type User } from '../../core/auth/user';
import { problemOf } from '../../core/common/errors';
import type { Actor } from '../live/action';
import { type Admission, KEY_HEADER, type PageOptions } from '../protocol';
import type { Activity } from './activity';
import { hasPriority, MAX_VIEWERS, type Visit } from './open-pages';
import { replyJson } from './requests';
import { sessionOf, type SignIns } from './sign-ins';

const TICKET_LIFETIME = 15_000;
const MAX_TICKETS = 1000;

export interface AccessRules {
  readonly users: () => readonly User[];
  /** What somebody may do without signing in. */
  readonly anonymous: Role | 'none';
  /** What becomes of an operator's sign-in `after` so many milliseconds without a touch. */
  readonly idle?: { readonly after: number; readonly action: 'signOut' | 'lock' };
  readonly options: PageOptions;
  readonly onWrongKey: (caller: string) => void;
}

export interface SharedAccess {
  readonly sessions: SignIns;
  readonly activity: Activity;
  readonly throttle: Throttle;
  readonly build: string;
}

type Tickets = Map<string, { token: string; issued: number }>;

/** Decides who gets to see one page, and as whom. */
export class PageAccess {
  /**
   * A socket is opened with a ticket from an ordinary request. So it has passed whatever guards Node-RED's routes,
   * such as `httpNodeAuth`, none of which sees the opening of a socket.
   */
  private readonly tickets: Record<'priority' | 'other', Tickets> = { priority: new Map(), other: new Map() };

  constructor(
    private readonly rules: AccessRules,
    private readonly shared: SharedAccess,
    private readonly hasRoomFor: (actor: Actor) => boolean,
  ) {}

  /** The holder of a session's token, which is empty for somebody who has not signed in. */
  actorOf(token: string, open = false): Actor | undefined {
    const { anonymous } = this.rules;
    const { user, locked } = this.holderOf(token, open);
    if (!user) return anonymous === 'none' ? undefined : { name: 'anonymous', role: anonymous, signedIn: false };
    const mayOperate = !locked && (user.role === 'operator' || anonymous === 'operator');
    return { name: user.label, role: mayOperate ? 'operator' : 'viewer', signedIn: true };
  }

  actorFor(request: IncomingMessage): Actor | undefined {
    return this.actorOf(this.shared.sessions.tokenFor(request, this.rules.users()));
  }

  visitOf(token: string): Visit {
    return {
      identify: () => this.actorOf(token, true),
      noteActivity: () => this.shared.activity.touch(sessionOf(token)),
    };
  }

  /** Signs in with a key, or renews a session. */
  enter(request: IncomingMessage, response: ServerResponse): void {
    const { sessions, activity, build } = this.shared;
    const users = this.rules.users();
    const key = request.headers[KEY_HEADER];
    const earlier = key === undefined ? sessions.tokenFor(request, users) : '';
    let { user } = this.holderOf(earlier);
    if (key !== undefined) {
      problemOf(() => (user = identify(users, (each) => each.hasKey(decodeURIComponent(String(key)).trim()))));
      if (!user) return this.refuseKey(request, response);
    }
    const token = user ? sessions.issue(user, earlier) : '';
    if (key !== undefined && user?.role === 'operator') activity.begin(sessionOf(token));
    const actor = this.actorOf(token);
    const canSignIn = users.length > 0;
    if (!actor) return replyJson(response, 403, { canSignIn });
    const held = sessions.tokensIn(request);
    // A renewal keeps its place, or it would change who other pages take this browser for.
    const tokens = earlier
      ? held.map((each) => (each === earlier ? token : each))
      : [token, ...held.filter((each) => !sessions.userOf(each, users))];
    const cookie = token ? { 'Set-Cookie': sessions.cookieFor(tokens, request) } : {};
    if (!this.hasRoomFor(actor)) {
      const error = `this page is already open ${MAX_VIEWERS} times`;
      return replyJson(response, 503, { error, canSignIn: canSignIn && !hasPriority(actor) }, cookie);
    }
    const { locked } = this.holderOf(token);
    const canLock = this.rules.idle?.action === 'lock' && user?.role === 'operator' && !locked;
    const who = { user: user?.label ?? null, role: actor.role, canSignIn, locked, canLock };
    const admission: Admission = { ...this.rules.options, ...who, ticket: this.ticketFor(token, actor), build };
    replyJson(response, 200, admission, cookie);
  }

  leave(request: IncomingMessage, response: ServerResponse): void {
    const { sessions } = this.shared;
    if (sessions.tokenFor(request, this.rules.users()))
      for (const token of sessions.tokensIn(request)) sessions.end(token);
    replyJson(response, 200, {}, { 'Set-Cookie': sessions.cookieFor([], request) });
  }

  /** Makes the sign-in idle at once. */
  lock(request: IncomingMessage, response: ServerResponse): void {
    const { sessions, activity } = this.shared;
    activity.forget(sessionOf(sessions.tokenFor(request, this.rules.users())));
    replyJson(response, 200, {});
  }

  /** The token that a ticket was issued for. It works once. */
  redeem(ticket: string): string | undefined {
    const tickets = Object.values(this.tickets).find((each) => each.has(ticket));
    const found = tickets?.get(ticket);
    tickets?.delete(ticket);
    return found && performance.now() - found.issued < TICKET_LIFETIME ? found.token : undefined;
  }

  /** A viewer never becomes idle: a screen on a wall has nobody to touch it. */
  private holderOf(token: string, open = false): { user?: User; locked: boolean } {
    const { users, idle } = this.rules;
    const { sessions, activity } = this.shared;
    const user = token ? sessions.userOf(token, users(), open) : undefined;
    const isIdle = idle && user?.role === 'operator' && activity.longestPauseOf(sessionOf(token)) >= idle.after;
    if (!isIdle || idle.action === 'lock') return { user, locked: isIdle === true };
    // The panel has been left, so its other pages must not stay signed in either.
    if (open) sessions.end(token);
    return { locked: false };
  }

  private ticketFor(token: string, actor: Actor): string {
    const tickets = this.tickets[hasPriority(actor) ? 'priority' : 'other'];
    const ticket = randomBytes(18).toString('base64url');
    tickets.set(ticket, { token, issued: performance.now() });
    if (tickets.size > MAX_TICKETS) tickets.delete(tickets.keys().next().value ?? '');
    return ticket;
  }

  // Not 401, at which a browser would forget its log-in for httpNodeAuth.
  private refuseKey({ socket }: IncomingMessage, response: ServerResponse): void {
    const caller = socket.remoteAddress ?? 'unknown';
    this.rules.onWrongKey(caller);
    this.shared.throttle.fail(caller, (throttled) => replyJson(response, throttled ? 429 : 403, { canSignIn: true }));
  }
}
