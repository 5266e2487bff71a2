import type { X509Certificate } from 'node:crypto';
import { Fault } from '../../../core/common/errors';
import type { Folders } from '../../../core/files/user-files';
import type { Endpoint } from '../endpoint';
import { loadOpcUa } from '../library';
import { ownKeyPair, uriOf } from '../security/certificates';
import { addTrust, hasFingerprint, Untrusted } from '../security/trust';
import { type OpcUaLink, openSession } from './connect';
import type { About, OpcUaSession } from './session';

export interface CertificateView {
  readonly subject: string;
  readonly uri: string;
  readonly validTo: string;
  readonly sha256: string;
  readonly sha1: string;
}

export type ConnectionReport = About | { readonly untrusted: CertificateView };

/** A server as an open panel describes it, and the link to it if the deployed flow has one. */
export interface Target {
  readonly endpoint: Endpoint;
  readonly folders: Folders;
  readonly link: OpcUaLink | undefined;
}

function viewOf(certificate: X509Certificate): CertificateView {
  const { subject, validTo, fingerprint256: sha256, fingerprint: sha1 } = certificate;
  return {
    subject: (subject as string | undefined)?.replaceAll('\n', ', ') ?? '',
    uri: uriOf(certificate) ?? '',
    validTo,
    sha256,
    sha1,
  };
}

/** Uses the flow's session if it has one, as a PLC allows few, and else one that lasts for this work only. */
export async function withSession<T>(
  { endpoint, folders, link }: Target,
  work: (session: OpcUaSession) => Promise<T> | T,
): Promise<T> {
  if (link?.state.kind === 'up') return work(link.session);
  const attempt = new AbortController();
  try {
    return await work(await openSession(endpoint, folders, { signal: attempt.signal, lost: () => attempt.abort() }));
  } finally {
    attempt.abort();
  }
}

/** With `trust`, the server's certificate is trusted first, provided that it is still the one with this fingerprint. */
export async function testConnection(target: Target, trust?: string): Promise<ConnectionReport> {
  try {
    return await withSession(target, ({ about }) => about);
  } catch (error) {
    if (!(error instanceof Untrusted) || target.endpoint.fingerprint !== undefined) throw error;
    if (trust === undefined) return { untrusted: viewOf(error.certificate) };
    if (!hasFingerprint(error.certificate, trust))
      throw new Fault('the server now sends a different certificate; test the connection again', 'not trusted');
    await addTrust(error.certificate, target.folders);
    return testConnection(target);
  }
}

/** Our certificate without its key, as DER in base64: the form that servers import. */
export async function ownCertificate({ endpoint, folders }: Target): Promise<CertificateView & { der: string }> {
  const { certificate } = await ownKeyPair(await loadOpcUa(), endpoint, folders);
  return { ...viewOf(certificate), der: certificate.raw.toString('base64') };
}
