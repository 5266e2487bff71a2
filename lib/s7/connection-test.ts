import { openSession, type S7Link } from './connect';
import type { Endpoint } from './endpoint';
import { Refusal } from './replies';
import type { S7Session } from './session';

export interface ConnectionReport {
  readonly slot?: number;
  readonly pduSize: number;
  readonly milliseconds: number;
  /** Set if the PLC connects but refuses to be read. */
  readonly refusal?: string;
}

async function examine(session: S7Session): Promise<ConnectionReport> {
  const start = performance.now();
  const result = await session.probe();
  const refusal =
    result instanceof Refusal && (result.wholeRequest || result.code === 0x03) ? result.message : undefined;
  return { slot: session.slot, pduSize: session.pduSize, milliseconds: Math.ceil(performance.now() - start), refusal };
}

/** Connects and reads once. A running link is used if there is one, since small PLCs take a single connection. */
export async function testConnection(endpoint: Endpoint, running: S7Link | undefined): Promise<ConnectionReport> {
  if (running?.state.kind === 'up') return examine(running.session);
  const attempt = new AbortController();
  try {
    return await examine(await openSession(endpoint, { signal: attempt.signal, lost: () => undefined }));
  } finally {
    attempt.abort();
  }
}
