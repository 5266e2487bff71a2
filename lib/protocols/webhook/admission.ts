import type { IncomingHttpHeaders, IncomingMessage } from 'node:http';
import { basicKeyOf, bearerOf, headerText, signatureOf } from '../../core/auth/keys';
import { identify, type User } from '../../core/auth/user';
import type { Query } from './query';
import { RefusedCall } from './refusal';
import { type Delivery, SIGNATURE_HEADERS, standardSignatureOf } from './standard-signature';

const SECRET_HEADERS = ['authorization', 'proxy-authorization', 'cookie', 'x-hub-signature', 'x-hub-signature-256'];

/** How a caller may prove who it is, besides a Bearer token and `X-Hub-Signature-256`. */
export interface KeyOptions {
  readonly allowBasic?: boolean;
  readonly keyHeader?: string;
  readonly keyParameter?: string;
  readonly standardWebhooks?: boolean;
}

export interface Admitted {
  readonly user: User;
  readonly bytes: Buffer;
  /** Set if the caller has shown a signature and no key. */
  readonly signed: boolean;
  readonly delivery?: Delivery;
}

/** The 401 for a call without any key, where Basic is allowed. Many senders show theirs only after it. */
export class Challenge extends RefusedCall {}

function keysIn(headers: IncomingHttpHeaders, query: Query, { allowBasic, keyHeader }: KeyOptions): string[] {
  // A browser that has once been given the password adds it to any request, also at the bidding of a foreign page.
  const basic = allowBasic && headers['sec-fetch-site'] !== 'cross-site' && basicKeyOf(headers.authorization);
  const named = keyHeader && headerText(headers[keyHeader.toLowerCase()]?.toString() ?? '');
  const keys = [bearerOf(headers.authorization), basic, named, query.key];
  return keys.filter((key): key is string => Boolean(key));
}

function remedyFor(headers: IncomingHttpHeaders, options: KeyOptions): string | undefined {
  if (SIGNATURE_HEADERS.some((name) => name in headers)) {
    if (!options.standardWebhooks) return 'switch on "Accept Standard Webhooks signatures"';
    return 'the API key must be the sender\'s secret, which starts with "whsec_"';
  }
  if (!options.allowBasic && basicKeyOf(headers.authorization))
    return 'if the key is the Basic password, switch on "Accept the key as a Basic password"';
  return undefined;
}

/** Finds the user behind a call. One with neither a right key nor a signature is refused before its body is read. */
export async function admit(
  { headers, method }: IncomingMessage,
  query: Query,
  options: KeyOptions & { readonly users: () => readonly User[] },
  read: () => Promise<Buffer>,
): Promise<Admitted> {
  const { users } = options;
  const keys = keysIn(headers, query, options);
  const holder = keys.length > 0 ? identify(users(), (user) => keys.some((key) => user.hasKey(key))) : undefined;
  // All that a GET says is in its query, which no signature covers.
  const signable = method !== 'GET';
  const signature = signable ? signatureOf(headers['x-hub-signature-256']?.toString()) : undefined;
  const standard = signable && options.standardWebhooks ? standardSignatureOf(headers) : undefined;
  if (holder ?? signature ?? standard) {
    const bytes = await read();
    const sender =
      standard && identify(users(), (user) => user.hasSignedAny([standard.prefix, bytes], standard.signatures));
    if (sender) return { user: holder ?? sender, bytes, signed: !holder, delivery: standard };
    const user = holder ?? (signature && identify(users(), (candidate) => candidate.hasSigned(bytes, signature)));
    if (user) return { user, bytes, signed: !holder };
  }
  const bare = keys.length === 0 && !(headers.authorization ?? signature ?? standard);
  const remedy = remedyFor(headers, options);
  const Refusal = options.allowBasic && bare && !remedy ? Challenge : RefusedCall;
  const elsewhere = bare
    ? 'if the caller sends its key in another header or in the URL, set "Key header" or "Key in query"'
    : undefined;
  throw new Refusal(401, 'the key or signature is missing or wrong', { remedy: remedy ?? elsewhere });
}

/** The headers that hold no key. A proxy may repeat the whole URL in one of its own. */
export function publicHeaders(headers: IncomingHttpHeaders, options: KeyOptions): IncomingHttpHeaders {
  const keyHeader = options.keyHeader?.toLowerCase();
  const parameter = options.keyParameter && `${options.keyParameter.toLowerCase()}=`;
  const isSecret = (name: string, value: unknown): boolean =>
    name === keyHeader ||
    SECRET_HEADERS.includes(name) ||
    SIGNATURE_HEADERS.includes(name) ||
    (parameter !== undefined && String(value).toLowerCase().includes(parameter));
  const shown: IncomingHttpHeaders = {};
  for (const name in headers) if (!isSecret(name, headers[name])) shown[name] = headers[name];
  return shown;
}
