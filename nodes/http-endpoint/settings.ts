import { Fault } from '../../lib/core/common/errors';
import { parseCharset } from '../../lib/core/content/charset';
import { compileFieldPath } from '../../lib/core/content/field-path';
import { parsePath } from '../../lib/core/space/path';
import { toText } from '../../lib/core/values/scalars';
import { headerName } from '../../lib/protocols/http/client/request';
import { checkAddress, parseBaseUrl } from '../../lib/protocols/http/client/url';
import { MAX_CONNECTIONS } from '../../lib/protocols/http/connection/limits';
import { choice, type Credentials, flag, number, optional, parsed, reference, space, text } from '../support/settings';

export const type = 'nodespace-http-endpoint';

function parseProxy(value: unknown): URL {
  const url = parseBaseUrl(toText(value).trim());
  if (url.protocol === 'http:' && url.pathname === '/') return url;
  throw new Fault('a proxy must be given as http://host:port', 'bad proxy');
}

function checkFieldPath(path: string): string {
  compileFieldPath(path);
  return path;
}

export const settings = {
  url: parsed('http://127.0.0.1', parseBaseUrl),
  tls: reference('tls-config', false),
  timeout: number(5000, { min: 50, max: 300_000 }),
  maxBytes: number(2 ** 20, { min: 1, max: 16 * 2 ** 20, whole: true }),
  maxConnections: number(MAX_CONNECTIONS, { min: 1, max: MAX_CONNECTIONS, whole: true }),
  charset: optional((value) => parseCharset(toText(value).trim())),
  proxy: optional(parseProxy),
  loginAddress: parsed('', checkAddress),
  loginMethod: choice(['POST', 'GET', 'PUT'], 'POST'),
  loginBody: text(),
  tokenField: parsed('', checkFieldPath),
  tokenHeader: optional((value) => headerName(toText(value))),
  cookies: flag(false),
  neverBasic: flag(false),
  probeWrites: flag(false),
  trust302: flag(false),
  lenient: flag(false),
  oldTls: flag(false),
  space,
  statePath: optional((value) => parsePath(toText(value))),
};

export const credentials: Credentials = {
  username: 'text',
  password: 'password',
  token: 'password',
  proxyUsername: 'text',
  proxyPassword: 'password',
};
