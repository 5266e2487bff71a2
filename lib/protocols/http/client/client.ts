import { Fault } from '../../../core/common/errors';
import { Listeners } from '../../../core/common/listeners';
import { Authenticator, type Credentials, type Proof } from '../auth/authenticator';
import { CookieJar } from '../auth/cookie-jar';
import { LoginSession } from '../auth/login-session';
import { PROXY_LOGIN } from '../connection/dial';
import type { Answer } from '../connection/exchange';
import { Unreachable } from '../connection/failures';
import { isWrite, Transport, type TransportOptions } from '../connection/transport';
import { Pauses } from './pauses';
import { type Hop, leadsToLogin, placeOf, redirected, targetOf } from './redirect';
import { Reply, type TextOptions } from './reply';
import { headerOf, type HttpRequest } from './request';
import { encodeBody, recodeEscapes } from './text-encoding';
import { resolveAddress } from './url';

const MAX_PENDING = 1000;
const MAX_REDIRECTS = 5;
const MAX_BODY_LENGTH = 16 * 2 ** 20;

const CHECK_LOGIN = 'check "User name", "Password" and the log-in command of the endpoint';

export interface Login {
  readonly request: HttpRequest;
  /** What later requests must carry besides their cookies. */
  readonly headersFrom: (reply: Reply) => HttpRequest['headers'];
}

export interface Endpoint extends TransportOptions, TextOptions, Credentials {
  /** Asked for each time, as the simulator's port may change. */
  readonly url: () => URL;
  readonly login?: Login;
  /** A log-in command switches them on too. */
  readonly cookies?: boolean;
  /** Whether a POST that is answered with 302 has been carried out. */
  readonly trust302?: boolean;
}

/** The server has sent a request to its log-in page. */
class SentToLogin extends Fault {}

/** Makes the requests to one endpoint. */
export class HttpClient {
  /** Tells of each request that found the endpoint's server unreachable. */
  readonly failures = new Listeners<Unreachable>();
  lastAnswer = 0;
  private readonly transport: Transport;
  private readonly authenticator: Authenticator;
  private readonly pauses = new Pauses();
  private readonly jar?: CookieJar;
  private readonly session?: LoginSession;
  /** Stops a log-in, which belongs to no single request. */
  private closing = new AbortController();
  private cookiesOffered = false;
  private pending = 0;

  constructor(readonly endpoint: Endpoint) {
    const { login, cookies } = endpoint;
    this.transport = new Transport(endpoint);
    this.authenticator = new Authenticator(endpoint);
    this.jar = cookies || login ? new CookieJar() : undefined;
    this.session = login && new LoginSession(() => this.logIn(login));
  }

  /** Resolves with the answer, whatever its status. */
  async send(request: HttpRequest, signal: AbortSignal): Promise<Reply> {
    if (this.pending >= MAX_PENDING) throw new Fault(`${MAX_PENDING} requests are already under way`, 'too busy');
    if ((request.body?.length ?? 0) > MAX_BODY_LENGTH)
      throw new Fault(`the body is longer than ${MAX_BODY_LENGTH} characters`, 'body too large');
    this.pending++;
    try {
      return await (this.session ? this.sendLoggedIn(this.session, request, signal) : this.follow(request, signal));
    } finally {
      this.pending--;
    }
  }

  /** Tries whether the server accepts a connection. No request is made. */
  async knock(signal: AbortSignal): Promise<void> {
    await this.transport.knock(this.endpoint.url(), signal);
    this.lastAnswer = performance.now();
  }

  /** Ends all that is under way. The client may be used again. */
  close(): void {
    this.closing.abort();
    this.closing = new AbortController();
    this.transport.close();
  }

  /** A request that the server has turned away was not carried out, so even a write may be repeated. */
  private async sendLoggedIn(session: LoginSession, request: HttpRequest, signal: AbortSignal): Promise<Reply> {
    for (let again = false; ; again = true) {
      const ticket = await session.ticket();
      const headers = { ...ticket.headers, ...request.headers };
      const outcome = await this.follow({ ...request, headers }, signal).catch((error: unknown) => {
        if (error instanceof SentToLogin) return error;
        throw error;
      });
      if (outcome instanceof Reply && outcome.status !== 401) return outcome;
      if (again) session.rest();
      else if (session.expire(ticket)) continue;
      if (outcome instanceof Reply) return outcome;
      throw outcome;
    }
  }

  private async logIn({ request, headersFrom }: Login): Promise<HttpRequest['headers']> {
    const reply = await this.follow(request, this.closing.signal);
    const { failure } = reply;
    if (failure) throw failure;
    return headersFrom(reply);
  }

  private async follow(request: HttpRequest, signal: AbortSignal): Promise<Reply> {
    const { endpoint } = this;
    const { method, purpose } = request;
    const url = resolveAddress(endpoint.url(), await recodeEscapes(request.address, endpoint.charset));
    const body = await encodeBody(request, endpoint.charset);
    const headers = { 'User-Agent': 'nodespace', ...request.headers };
    let hop: Hop = { url, method, purpose, headers, body, foreign: false };
    for (let count = 0; count <= MAX_REDIRECTS; count++) {
      const pause = this.pauses.find(hop);
      if (pause)
        return new Reply(
          pause.answer,
          endpoint,
          `its Retry-After header asks for a pause, so nothing is sent for ${pause.seconds} s more`,
        );
      const answer = await (hop.foreign ? this.ask(hop, 'none', signal) : this.authenticate(hop, signal));
      if (!hop.foreign) this.pauses.note(hop, answer);
      const target = targetOf(hop, answer);
      if (!target) return new Reply(answer, endpoint, this.remedyFor(hop, answer));
      this.requireAdmitted(hop, target);
      hop = redirected(hop, answer.status, target, purpose === 'login' || endpoint.trust302 === true);
      // A form that has set its cookie is done. The page behind it is for people.
      if (purpose === 'login' && hop.method !== method && answer.headers['set-cookie'])
        return new Reply({ ...answer, status: 200 }, endpoint);
    }
    const remedy = this.cookieRemedy();
    throw new Fault(
      `the server redirects more than ${MAX_REDIRECTS} times${remedy ? `; ${remedy}` : ''}`,
      'bad redirect',
    );
  }

  /** A log-in page answers 200 to anything. Only a read with outputs would notice, and it may even want that page. */
  private requireAdmitted({ url, method, purpose }: Hop, target: URL): void {
    const { login } = this.endpoint;
    if (purpose === 'login' || !(login ?? (isWrite(method) || purpose === 'action'))) return;
    const own = login?.request.address && resolveAddress(this.endpoint.url(), login.request.address).pathname;
    if (!leadsToLogin(url, target) && (target.pathname !== own || url.pathname === own)) return;
    const remedy = login ? CHECK_LOGIN : 'give the endpoint a "Log-in address"';
    throw new SentToLogin(`the server redirects to its log-in page ${placeOf(target)}; ${remedy}`, 'not logged in');
  }

  private async authenticate(hop: Hop, signal: AbortSignal): Promise<Answer> {
    const { authenticator } = this;
    if (headerOf(hop.headers, 'authorization') !== undefined) return this.ask(hop, 'none', signal);
    const tried: Proof[] = [];
    for (let proof = authenticator.proof; ;) {
      const answer = await this.ask(hop, proof, signal);
      tried.push(proof);
      const next = authenticator.next(tried, answer);
      if (!next) return answer;
      proof = next;
    }
  }

  private async ask(hop: Hop, proof: Proof, signal: AbortSignal): Promise<Answer> {
    const { url, foreign } = hop;
    const headers = (): HttpRequest['headers'] =>
      foreign ? hop.headers : { ...this.authenticator.headers(proof, hop), ...hop.headers, ...this.cookiesFor(hop) };
    try {
      const urgent = hop.purpose !== undefined || isWrite(hop.method);
      const answer = await this.transport.send({ ...hop, headers, urgent }, signal);
      if (foreign) return answer;
      this.lastAnswer = performance.now();
      this.cookiesOffered ||= answer.headers['set-cookie'] !== undefined;
      this.jar?.store(url, answer.headers);
      return answer;
    } catch (error) {
      if (error instanceof Unreachable && !foreign) this.failures.emit(error);
      throw error;
    }
  }

  /** The jar's cookies behind the request's own, which win over those of the same name. */
  private cookiesFor({ url, headers }: Hop): HttpRequest['headers'] {
    const kept = this.jar?.pairsFor(url) ?? [];
    if (kept.length === 0) return {};
    const own = headerOf(headers, 'cookie')?.split(/;\s*/) ?? [];
    const nameOf = (pair: string): string => pair.slice(0, pair.indexOf('=') + 1);
    return { Cookie: [...own, ...kept.filter((pair) => !own.map(nameOf).includes(nameOf(pair)))].join('; ') };
  }

  private remedyFor({ foreign, url }: Hop, answer: Answer): string | undefined {
    const { status } = answer;
    if (status === 407) return this.endpoint.proxy && PROXY_LOGIN;
    if (status !== 401 && status !== 403) return undefined;
    if (foreign)
      return `it was redirected to ${url.origin}, where no credentials are sent; put that address into the endpoint's URL`;
    if (status === 403) return this.cookieRemedy();
    if (this.session) return CHECK_LOGIN;
    return [this.authenticator.remedy(answer), this.cookieRemedy()].filter(Boolean).join('; ');
  }

  private cookieRemedy(): string | undefined {
    return this.cookiesOffered && !this.jar
      ? 'it sets cookies, so it may need "Keep cookies" in the endpoint'
      : undefined;
  }
}
