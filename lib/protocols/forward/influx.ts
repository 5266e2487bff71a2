// A database that takes line protocol over HTTP.
import http from 'node:http';
import https from 'node:https';
import { Fault } from '../../core/common/errors';
import { shorten } from '../../core/common/text';
import { describeNetworkError } from '../../core/link/network-errors';
import { linesOf } from './line-protocol';
import { type Batch, type Connection, type DatabaseSettings, Refusal } from './target';

const MAX_ANSWER_CHARACTERS = 4000;
const ABOUT_THE_POINTS =
  /partial write|unable to parse|cannot parse|failed to parse|type conflict|error in line|outside (of )?range/i;

/** How servers that allow no empty write, such as InfluxDB 2.0, refuse one at the right address. */
const ABOUT_EMPTINESS = /requires points|empty/i;

interface Answer {
  readonly status: number;
  readonly text: string;
}

function causeOf({ status, text }: Answer): string {
  const [, message] = /"(?:error|message)"\s*:\s*"((?:[^"\\]|\\.)*)/.exec(text) ?? [];
  const said = (message?.replace(/\\(["\\])/g, '$1') ?? text).trim().replace(/\s+/g, ' ');
  return `HTTP ${status}${said && `: ${shorten(said, 300)}`}`;
}

/** A proxy's log-in page or a web server's start page says 200 too, and has stored nothing. */
function isConfirmation({ status, text }: Answer): boolean {
  return status === 204 || (status >= 200 && status < 300 && !text.trimStart().startsWith('<'));
}

function faultOf(answer: Answer): Fault {
  return answer.status < 300
    ? new Fault('the answer is a web page, so this is not the address for writing', 'wrong URL')
    : new Fault(causeOf(answer), `HTTP ${answer.status}`);
}

export class InfluxConnection implements Connection {
  private readonly url: URL;
  private readonly client: typeof http | typeof https;
  private readonly agent: http.Agent;
  private readonly closing = new AbortController();
  private hasStored = false;

  constructor(private readonly settings: DatabaseSettings) {
    this.url = new URL(settings.url);
    // Times are always sent in nanoseconds, which every version assumes.
    if (this.url.searchParams.has('precision')) this.url.searchParams.delete('precision');
    this.client = this.url.protocol === 'https:' ? https : http;
    // Below the 5 s after which many servers close an idle connection, or a request could meet that closing.
    this.agent = new this.client.Agent({ keepAlive: true, maxSockets: 1, timeout: 2000 });
  }

  async send(batch: Batch): Promise<void> {
    const answer = await this.post(linesOf(batch, this.settings));
    if (isConfirmation(answer)) {
      this.hasStored = true;
      return;
    }
    if (!(await this.blamesThePoints(answer))) throw faultOf(answer);
    const [, tooOld] = /partial write: points beyond retention policy dropped=(\d+)/.exec(answer.text) ?? [];
    throw new Refusal(causeOf(answer), tooOld === undefined ? undefined : Number(tooOld));
  }

  /** An empty write tries the address, the log-in and the name of the database. */
  async check(): Promise<void> {
    const answer = await this.post('');
    const wantsPoints = answer.status === 400 && (this.hasStored || ABOUT_EMPTINESS.test(answer.text));
    if (!wantsPoints && !isConfirmation(answer)) throw faultOf(answer);
  }

  close(): void {
    this.closing.abort();
    this.agent.destroy();
  }

  /** A wrong URL gets the status 400 too, and must not cost any sample. It shows in that an empty write fails as well. */
  private async blamesThePoints({ status, text }: Answer): Promise<boolean> {
    if (status !== 400 && status !== 422) return status === 413;
    return ABOUT_THE_POINTS.test(text) || (await this.post('')).status === 204;
  }

  private post(body: string): Promise<Answer> {
    const { token, username, password, timeout } = this.settings;
    const basic = username && `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`;
    const authorization = token ? `Token ${token}` : basic;
    const headers = {
      'Content-Type': 'text/plain; charset=utf-8',
      ...(authorization && { Authorization: authorization }),
    };
    let timer: NodeJS.Timeout | undefined;
    return new Promise<Answer>((resolve, reject) => {
      const fail = (error: unknown): void => reject(new Fault(describeNetworkError(error), 'no connection'));
      const options = { method: 'POST', headers, agent: this.agent, signal: this.closing.signal };
      const request = this.client.request(this.url, options, (response) => {
        let text = '';
        response.setEncoding('utf8').on('error', fail);
        response.on('data', (part: string) => (text = (text + part).slice(0, MAX_ANSWER_CHARACTERS)));
        response.on('end', () => resolve({ status: response.statusCode ?? 0, text }));
      });
      timer = setTimeout(() => request.destroy(new Error(`no answer within ${timeout} ms`)), timeout);
      request.on('error', fail).end(body);
    }).finally(() => clearTimeout(timer));
  }
}
