import { X509Certificate } from 'node:crypto';
import { Throttle } from '../../../core/auth/throttle';
import { identify, type Role, type User } from '../../../core/auth/user';
import { quote } from '../../../core/common/text';
import type { ClientCertificates } from './client-certificates';
import type { Identity, SpaceCalls } from './protocol';

const ANONYMOUS = 'anonymous';

export interface Audience {
  readonly users: () => readonly User[];
  readonly anonymous: Role | 'none';
}

function identityOf(user: User): Identity {
  return { ticket: user.seal('OPC UA session').toString('hex'), name: user.label, role: user.role };
}

/** Decides who gets a session, and who keeps it. */
export class Admission {
  private readonly throttle = new Throttle();

  constructor(
    private readonly certificates: ClientCertificates,
    /** `kind` tells a report from those that it need not be repeated after. */
    private readonly warn: (text: string, kind: string) => void,
  ) {}

  /** Whose ticket this is, by the users of this moment. */
  holderOf({ users, anonymous }: Audience, ticket: string): Identity | undefined {
    if (ticket === ANONYMOUS) return anonymous === 'none' ? undefined : { ticket, name: ANONYMOUS, role: anonymous };
    return users()
      .map(identityOf)
      .find((identity) => identity.ticket === ticket);
  }

  async isTrusted(bytes: Uint8Array): Promise<boolean> {
    const certificate = new X509Certificate(bytes);
    if (await this.certificates.check(certificate)) return true;
    const client = `${quote(certificate.subject)} (SHA-256 ${certificate.fingerprint256})`;
    this.warn(`the client ${client} was refused; trust its certificate in this node's panel`, 'certificate');
    return false;
  }

  async logIn(
    audience: Audience,
    { caller, login }: Parameters<SpaceCalls['logIn']>[0],
  ): Promise<Identity | undefined> {
    if (!login) return this.holderOf(audience, ANONYMOUS);
    const user = identify(audience.users(), (each) => each.hasKey(login.key) && each.name === login.name);
    if (user) return identityOf(user);
    this.warn(`a log-in from ${caller} failed: the user name or the key is wrong`, 'log-in');
    await new Promise((resolve) => this.throttle.fail(caller, resolve));
    return undefined;
  }

  close(): void {
    this.throttle.close();
  }
}
