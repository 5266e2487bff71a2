export const ROLES = ['viewer', 'operator'] as const;
export type Role = (typeof ROLES)[number];

/** Someone, or some system, that may call in. The key stays inside. */
export interface User {
  /** What it logs in with, and what flows are told. */
  readonly name: string;
  /** What pages and records show. */
  readonly label: string;
  readonly role: Role;
  hasKey(key: string): boolean;
  /** Whether `signature` is the HMAC-SHA256 of `bytes` under the user's key. */
  hasSigned(bytes: Uint8Array, signature: Uint8Array): boolean;
  /** The same for Standard Webhooks, whose key is written in base64, and whose calls may bear several signatures. */
  hasSignedAny(parts: readonly Uint8Array[], signatures: readonly Uint8Array[]): boolean;
  /** A digest of `text` that changes with the user's key, and is no signature that `hasSigned` would accept. */
  seal(text: string): Buffer;
}

/** The first user who passes. All are tried, so that the time taken does not tell which. */
export function identify(users: readonly User[], passes: (user: User) => boolean): User | undefined {
  return users.filter(passes)[0];
}
