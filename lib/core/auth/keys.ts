import { createHash, createHmac, timingSafeEqual } from 'node:crypto';
import type { Role, User } from './user';

const SIGNATURE_BYTES = 32;
const STANDARD_SECRET = /^(?:whsec_)?([A-Za-z\d+/]{16,}={0,2})$/;

// Digests have one length, so comparing them does not give away the key's.
const digestOf = (key: string): Buffer => createHash('sha256').update(key).digest();

/** A user whose key is compared in constant time. With an empty key, nothing matches. */
export function userWithKey(name: string, role: Role, key: string, label = name): User {
  const digest = digestOf(key);
  const secret = Buffer.from(STANDARD_SECRET.exec(key)?.[1] ?? '', 'base64');
  return {
    name,
    label,
    role,
    hasKey: (offered) => key !== '' && timingSafeEqual(digestOf(offered), digest),
    hasSigned: (bytes, signature) =>
      key !== '' &&
      signature.length === SIGNATURE_BYTES &&
      timingSafeEqual(createHmac('sha256', key).update(bytes).digest(), signature),
    hasSignedAny: (parts, signatures) => {
      if (secret.length === 0) return false;
      const own = parts.reduce((hmac, part) => hmac.update(part), createHmac('sha256', secret)).digest();
      return signatures.some((signature) => signature.length === SIGNATURE_BYTES && timingSafeEqual(own, signature));
    },
    seal: (text) => createHmac('sha256', digest).update(`${name}\n${text}`).digest(),
  };
}

/** Node.js reads header bytes as Latin-1. */
export const headerText = (value: string): string => Buffer.from(value, 'latin1').toString();

/** The key in an `Authorization: Bearer` header. */
export function bearerOf(header: string | undefined): string | undefined {
  const key = /^Bearer +(\S.*)$/i.exec(header ?? '')?.[1];
  return key && headerText(key);
}

/** The password in an `Authorization: Basic` header, or the name if there is no password. */
export function basicKeyOf(header: string | undefined): string | undefined {
  const encoded = /^Basic +(\S+)$/i.exec(header ?? '')?.[1];
  if (!encoded) return undefined;
  const [name, password] = Buffer.from(encoded, 'base64').toString().split(/:(.*)/s);
  return password || name;
}

/** The bytes of `sha256=<hex or base64>`. */
export function signatureOf(header: string | undefined): Buffer | undefined {
  const [, hex, base64] = /^(?:sha256=)?(?:([\da-f]{64})|([\w+/-]{43})=?)$/i.exec(header ?? '') ?? [];
  if (hex) return Buffer.from(hex, 'hex');
  return base64 ? Buffer.from(base64, 'base64') : undefined;
}
