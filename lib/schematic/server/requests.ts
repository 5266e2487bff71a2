import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http';
import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';

/** False for a request that a browser sends on behalf of another site, or of another port of this one. */
export function isSameOrigin({ headers }: IncomingMessage): boolean {
  const site = headers['sec-fetch-site'];
  if (site !== undefined) return site === 'same-origin' || site === 'none';
  // Browsers send that header only over HTTPS and to the machine itself.
  const { origin, host } = headers;
  if (origin === undefined) return true;
  const hosts = [host, ...String(headers['x-forwarded-host'] ?? '').split(',')].map((name) =>
    name?.trim().toLowerCase(),
  );
  return URL.canParse(origin) && new URL(origin).host !== '' && hosts.includes(new URL(origin).host);
}

export function reply(
  response: ServerResponse,
  status: number,
  body: string | Buffer,
  headers: OutgoingHttpHeaders,
): void {
  const length = Buffer.byteLength(body);
  const always = { 'Cache-Control': 'no-store', 'X-Content-Type-Options': 'nosniff', 'Content-Length': length };
  response.writeHead(status, { ...always, ...headers }).end(body);
}

export function replyJson(
  response: ServerResponse,
  status: number,
  body: object,
  headers: OutgoingHttpHeaders = {},
): void {
  reply(response, status, JSON.stringify(body), { 'Content-Type': 'application/json', ...headers });
}

/** Sends gzipped bytes, unpacked for a client that does not take them so. */
export async function replyPacked(
  response: ServerResponse,
  packed: Buffer,
  headers: OutgoingHttpHeaders,
): Promise<void> {
  const asItIs = /\bgzip\b/.test(response.req.headers['accept-encoding'] ?? '');
  const encoding = { Vary: 'Accept-Encoding', ...(asItIs && { 'Content-Encoding': 'gzip' }) };
  reply(response, 200, asItIs ? packed : await promisify(gunzip)(packed), { ...headers, ...encoding });
}
