import { createPrivateKey } from 'node:crypto';
import { readFile, stat } from 'node:fs/promises';
import type { ParsedKey } from 'ssh2';
import { Fault, messageOf } from '../../../core/common/errors';
import { decodeText } from '../../../core/files/decode';
import type { Login } from '../endpoint';
import type { Ssh2 } from '../library';
import { formatFault, passphraseFault } from './key-faults';
import { ed25519Key } from './openssh-key';
import { fromPutty } from './putty-key';

const MAX_KEY_BYTES = 65_536;
const PEM = /(-----BEGIN [A-Z ]*PRIVATE KEY-----)([^]*?)(-----END [A-Z ]*PRIVATE KEY-----)/;
const PEM_HEADER = /(?:Proc-Type|DEK-Info): *\S+/g;

/** Pasting and environment variables indent a key's lines, join them, or write their ends as `\n`. */
function tidy(text: string): string {
  const [, begin, body, end] = PEM.exec(text.replace(/\\[rn]/g, '\n')) ?? [];
  if (!begin || !body || !end) return text.trim();
  const headers = body.match(PEM_HEADER);
  const base64 = body.replace(PEM_HEADER, '').replace(/\s+/g, '');
  return [begin, ...(headers ? [...headers, ''] : []), ...(base64.match(/.{1,64}/g) ?? []), end].join('\n');
}

/** ssh2 does not read PKCS #8, which is what OpenSSL writes. */
function fromPkcs8(key: string, passphrase: string): string {
  let parsed;
  try {
    parsed = createPrivateKey({ key, passphrase });
  } catch {
    throw key.includes('BEGIN ENCRYPTED') ? passphraseFault(passphrase) : formatFault('it is damaged');
  }
  const { asymmetricKeyType: kind = 'unknown' } = parsed;
  if (kind === 'ed25519') {
    const { x = '', d = '' } = parsed.export({ format: 'jwk' });
    return ed25519Key(Buffer.from(x, 'base64url'), Buffer.from(d, 'base64url'));
  }
  if (kind !== 'rsa' && kind !== 'ec') throw formatFault(`its type is ${kind}; use an Ed25519, ECDSA or RSA key`);
  return parsed.export({ format: 'pem', type: kind === 'rsa' ? 'pkcs1' : 'sec1' }).toString();
}

async function parseKey({ utils }: Ssh2, original: string, passphrase: string): Promise<ParsedKey> {
  let text = original.includes('PuTTY-User-Key-File') ? await fromPutty(original, passphrase) : tidy(original);
  if (/^-----BEGIN (ENCRYPTED )?PRIVATE/.test(text)) text = fromPkcs8(text, passphrase);
  // A file in OpenSSH's format may hold several keys, or none.
  const [key] = [utils.parseKey(text, passphrase || undefined)].flat();
  const parsed = key instanceof Error ? undefined : key;
  if (parsed?.isPrivateKey()) return parsed;
  if (parsed || /BEGIN (?:\w+ )?PUBLIC KEY/.test(text))
    throw formatFault('it is the public key; use the file without ".pub"');
  if (key instanceof Error && /passphrase/i.test(key.message)) throw passphraseFault(passphrase);
  throw formatFault('it is not a whole RSA, ECDSA or Ed25519 key in OpenSSH, PuTTY or PEM format');
}

async function readKeyFile(file: string): Promise<string> {
  try {
    const stats = await stat(file);
    if (!stats.isFile() || stats.size > MAX_KEY_BYTES) throw new Error('it is not a regular file of at most 64 KiB');
    return decodeText(await readFile(file));
  } catch (error) {
    const cause = (error as NodeJS.ErrnoException).code === 'ENOENT' ? 'there is no such file' : messageOf(error);
    throw new Fault(`cannot read the key file ${file}: ${cause}`, 'bad key file', { cause: error });
  }
}

/** A log-in's key. Its file is read each time, so that it can be replaced; decrypting is slow, and is done once. */
export class PrivateKey {
  private last?: { text: string; key: Promise<ParsedKey> };

  constructor(private readonly login: Login) {}

  async load(ssh2: Ssh2): Promise<ParsedKey | undefined> {
    const { privateKey, keyFile, passphrase } = this.login;
    if (!privateKey && !keyFile) return undefined;
    const text = privateKey || (await readKeyFile(keyFile));
    if (this.last?.text !== text) this.last = { text, key: parseKey(ssh2, text, passphrase) };
    return this.last.key;
  }
}
