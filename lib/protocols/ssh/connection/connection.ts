import { setMaxListeners } from 'node:events';
import { connect, type Socket } from 'node:net';
import type { Algorithms, Client, ParsedKey } from 'ssh2';
import { Fault, messageOf } from '../../../core/common/errors';
import { describeNetworkError } from '../../../core/link/network-errors';
import type { Session } from '../../../core/link/supervisor';
import type { Endpoint, Login } from '../endpoint';
import { protocolOf, type Ssh2 } from '../library';
import { awaitWholeGreeting } from './greeting';
import { type HostKey, hostKeyOf, type KnownHosts } from './host-keys';
import { Authenticator, LoginRefused } from './login';

/** The host hung up before it had said anything, as one does that has too many connections. */
export class TurnedAway extends Fault {}

export interface Dial {
  readonly endpoint: Endpoint;
  readonly login: Login;
  readonly key: ParsedKey | undefined;
  readonly knownHosts: KnownHosts;
  /** The types of host key not to ask for. */
  readonly skip: readonly string[];
}

const MISSED_KEEP_ALIVES = 3;
const SILENT = 'the host has stopped answering (if it only ignores keep-alives, set "Keep-alive" to 0)';

function algorithmsOf({ endpoint, skip }: Dial): Algorithms {
  const old = (...patterns: RegExp[]): RegExp[] => (endpoint.oldAlgorithms ? patterns : []);
  const skipped = skip.map((type) => (type === 'ssh-rsa' ? /rsa/ : type));
  // ssh2 applies the members in the order in which they are written. Its types lack the patterns that it takes.
  return {
    // A group exchange comes last, because checking its prime holds up the process for seconds.
    kex: { remove: [/group-exchange/], append: [...old(/group14-sha1/), /exchange-sha256/, ...old(/-sha1$/)] },
    serverHostKey: { append: old(/^ssh-dss$/), remove: [...skipped, ...(endpoint.oldAlgorithms ? [] : ['ssh-rsa'])] },
    cipher: { append: old(/-cbc$/) },
    hmac: { append: old(/md5|-96$/) },
    // ssh2 drops what is written after a connection's end, but its compressor would throw.
    compress: ['none'],
  } as unknown as Algorithms;
}

/** One TCP connection to an SSH server, from dialling to its end. */
export class SshConnection implements Session {
  readonly client: Client;
  hostKey?: HostKey;
  private readonly ending = new AbortController();
  /** Aborts when the connection ends, with the cause as its reason. */
  readonly ended = this.ending.signal;
  private socket?: Socket;
  private ready = false;
  private keepAlive?: NodeJS.Timeout;

  constructor(ssh2: Ssh2) {
    this.client = new ssh2.Client();
    setMaxListeners(0, this.ended);
  }

  /** Grows with anything that the host sends. */
  get bytesReceived(): number {
    return this.socket?.bytesRead ?? 0;
  }

  /** The connection asks for signs of life itself, and ends if it gets none. */
  get lastAnswer(): number {
    return performance.now();
  }

  probe(): Promise<void> {
    return Promise.resolve();
  }

  /** Resolves once logged in. `signal` gives up on that, and has no effect later. */
  async open(dial: Dial, signal: AbortSignal): Promise<void> {
    const { timeout } = dial.endpoint;
    const abort = (): void => this.fail(signal.reason);
    signal.throwIfAborted();
    signal.addEventListener('abort', abort);
    const timer = setTimeout(() => this.fail(new Fault(`no answer within ${timeout} ms`, 'no answer')), timeout);
    try {
      await new Promise<void>((resolve, reject) => {
        this.ended.addEventListener('abort', () => reject(this.ended.reason as Error));
        this.client.once('ready', () => {
          this.ready = true;
          this.watchForSilence(dial.endpoint.keepAlive);
          resolve();
        });
        this.dial(dial);
      });
    } catch (error) {
      this.fail(error);
      throw error;
    } finally {
      clearTimeout(timer);
      signal.removeEventListener('abort', abort);
    }
  }

  close(): void {
    this.fail(new Fault('the connection was closed', 'closed'));
  }

  fail(error: unknown): void {
    if (this.ended.aborted) return;
    clearInterval(this.keepAlive);
    this.ending.abort(error);
    try {
      // A device with few lines frees one sooner if it is told.
      if (this.ready) this.client.end();
    } catch {
      // ssh2 has already given the connection up.
    }
    this.socket?.destroy();
  }

  /** ssh2's own watch counts only the answers to its requests, which some routers never give. */
  private watchForSilence(interval: number): void {
    if (interval === 0 || this.ended.aborted) return;
    let received = this.bytesReceived;
    let missed = 0;
    this.keepAlive = setInterval(() => {
      if (this.bytesReceived > received) missed = 0;
      received = this.bytesReceived;
      try {
        if (missed++ < MISSED_KEEP_ALIVES) protocolOf(this.client).ping();
        else this.fail(this.faultOf(new Error(SILENT)));
      } catch (error) {
        this.fail(this.faultOf(error));
      }
    }, interval);
  }

  private dial(dial: Dial): void {
    const { endpoint, login, knownHosts } = dial;
    const authenticator = new Authenticator(login, dial.key, endpoint, (error) => this.fail(error));
    const passes = (check: () => void): boolean => {
      try {
        check();
      } catch (error) {
        this.fail(error);
      }
      return !this.ended.aborted;
    };
    const hungUp = (): void => this.fail(this.faultOf(new Error('the host closed the connection')));
    this.socket = connect({ host: endpoint.host, port: endpoint.port, noDelay: true });
    this.socket.on('error', (error) => this.fail(this.faultOf(error)));
    this.socket.on('end', hungUp).on('close', hungUp);
    this.client
      .on('error', (error) => {
        // ssh2 goes on to the next way of logging in.
        if (error.level === 'agent') authenticator.agentProblem = `the agent at ${login.agent} does not answer`;
        else this.fail(this.faultOf(error));
      })
      .on('change password', () => this.fail(new LoginRefused('the password has expired', 'password expired')))
      // Only now has the host proved that it owns the key. No secret has been sent yet.
      .once('handshake', () =>
        passes(() => {
          if (!this.hostKey || endpoint.hostKey) return;
          knownHosts.check(endpoint, this.hostKey);
          knownHosts.remember(endpoint, this.hostKey.fingerprint);
        }),
      )
      .connect({
        sock: this.socket,
        username: login.username,
        algorithms: algorithmsOf(dial),
        readyTimeout: 0,
        hostVerifier: (blob: Buffer) => passes(() => knownHosts.check(endpoint, (this.hostKey = hostKeyOf(blob)))),
        authHandler: (offered, partial) => authenticator.next(offered, partial),
      });
    awaitWholeGreeting(this.client);
    const protocol = protocolOf(this.client);
    const offerKey = protocol.authPK.bind(protocol);
    protocol.authPK = (username, key, algorithm, sign) =>
      offerKey(username, key, authenticator.signature ?? algorithm, sign);
  }

  private faultOf(error: unknown): Fault {
    const cause = describeNetworkError(error);
    if (this.ready) return new Fault(`the connection was lost: ${cause}`, 'connection lost');
    if (/no matching/.test(messageOf(error))) {
      const remedy = 'an old device may need "Allow old algorithms"';
      return new Fault(`${cause.replace('Handshake failed: ', '')}; ${remedy}`, 'no common algorithm');
    }
    if (!this.hostKey && /host closed|reset|before handshake/.test(cause))
      return new TurnedAway(`${cause} before the log-in; it may be busy, or may not be an SSH server`, 'turned away');
    return new Fault(cause, cause.replace(/ \(.*/, ''));
  }
}
