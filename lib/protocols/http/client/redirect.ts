import { Fault } from '../../../core/common/errors';
import { shorten } from '../../../core/common/text';
import type { Answer } from '../connection/exchange';
import { headerOf, type HttpRequest } from './request';

const REDIRECTS = [301, 302, 303, 307, 308];
const LOGIN_PAGE = /(?<![a-z])(?:log|sign)[-_]?[io]n(?!fo|put|dex|terval)|(?<![a-z])auth(?:enticate)?(?![a-z])|anmeld/i;

/** A request on its way from one address to the next. */
export interface Hop extends Omit<HttpRequest, 'address' | 'body'> {
  readonly url: URL;
  readonly body?: Buffer;
  /** Set from the first redirect to another origin on. */
  readonly foreign: boolean;
}

const badRedirect = (cause: string): Fault => new Fault(cause, 'bad redirect');

/** Without the query, which may hold a secret. */
export const placeOf = (url: URL): string => shorten(url.origin + url.pathname, 200);

/** Where an answer redirects to, if it does. */
export function targetOf(hop: Hop, { status, headers: { location } }: Answer): URL | undefined {
  if (!location || !REDIRECTS.includes(status)) return undefined;
  const url = URL.canParse(location, hop.url.href) ? new URL(location, hop.url) : undefined;
  if (url && /^https?:$/.test(url.protocol)) return url;
  throw badRedirect('the server redirects to an address that is not an HTTP URL');
}

/** Devices with a log-in form send a stranger there in place of answering 401. */
export function leadsToLogin(from: URL, to: URL): boolean {
  return LOGIN_PAGE.test(to.pathname) && !LOGIN_PAGE.test(from.pathname);
}

/**
 * A write that goes on as a GET succeeds whether or not it was carried out. Only 303 says that it was. Forms of older
 * devices say so with 302, but so does a server that wants a log-in or another address.
 */
function requireCarriedOut(hop: Hop, status: number, url: URL, trust302: boolean): void {
  const moved = status === 301 || url.origin !== hop.url.origin || url.pathname === `${hop.url.pathname}/`;
  if (!moved && (status === 303 || trust302)) return;
  const cause = `the server redirects the ${hop.method} with ${status} to ${placeOf(url)}`;
  if (moved) throw badRedirect(`${cause}, so it does not count as carried out; correct the URL or the address`);
  const remedy = 'if this device answers so after a write, switch on "A 302 confirms a POST" in the endpoint';
  throw badRedirect(`${cause}, which does not say whether it was carried out; ${remedy}`);
}

export function redirected(hop: Hop, status: number, url: URL, trust302: boolean): Hop {
  const { method } = hop;
  const asGet = status === 303 ? method !== 'HEAD' : status < 303 && method === 'POST';
  if (asGet && method !== 'GET' && method !== 'OPTIONS') requireCarriedOut(hop, status, url, trust302);
  const next: Hop = asGet ? { ...hop, url, method: 'GET', body: undefined } : { ...hop, url };
  if (url.origin === hop.url.origin) return next;
  if (next.body !== undefined)
    throw badRedirect(`the server redirects to ${url.origin}, and a body is not sent to another origin`);
  // Any header may hold a key.
  const accept = headerOf(hop.headers, 'accept');
  return { ...next, foreign: true, headers: accept ? { Accept: accept } : {} };
}
