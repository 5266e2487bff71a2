import { RefusedCall } from './refusal';
import type { Delivery } from './standard-signature';

/** How far a signature's time may lie from this box's, in either direction. */
const WINDOW = 300_000;
/** How long an id is known, so that a late retry does not count a second time. */
const MEMORY = 86_400_000;
const MAX_IDS = 50_000;

interface Entry {
  readonly time: number;
  /** `failed` if the flow has not confirmed the call, so that the sender's next attempt is due. */
  outcome: 'open' | 'done' | 'failed';
}

/** Lets each signed message count once. */
export class Deliveries {
  /** In the order of arrival. */
  private readonly entries = new Map<string, Entry>();
  private readonly began: number;

  constructor(
    private readonly clock = (): number => Date.now(),
    private readonly uptime = (): number => performance.now(),
  ) {
    this.began = uptime();
  }

  /** Whether this message has already been carried out. Throws if the call must not be taken. */
  isRepeat({ id, time }: Delivery): boolean {
    const now = this.clock();
    if (Math.abs(time - now) > WINDOW) {
      const offset = `${Math.round(Math.abs(time - now) / 1000)} s ${time < now ? 'behind' : 'ahead of'}`;
      throw new RefusedCall(
        403,
        `the signature's time is ${offset} this box's clock, and only ${WINDOW / 1000} s are allowed; check both clocks`,
      );
    }
    const known = this.entries.get(id);
    if (known?.outcome === 'done') return true;
    if (known && (known.outcome === 'open' || time <= known.time))
      throw new RefusedCall(409, 'this call has arrived before, and the flow has not confirmed it');
    // What arrived before a restart is not known. Signatures give whole seconds.
    if (time + 1000 <= now - (this.uptime() - this.began))
      throw new RefusedCall(503, 'the call was signed before the hook started; send it again with a new signature');
    this.makeRoom(now);
    return false;
  }

  /** Notes a call that has been taken. The result is to be told whether the sender got a confirmation. */
  add({ id, time }: Delivery): (confirmed: boolean) => void {
    const entry: Entry = { time, outcome: 'open' };
    this.entries.delete(id);
    this.entries.set(id, entry);
    return (confirmed) => (entry.outcome = confirmed ? 'done' : 'failed');
  }

  /** An id is never dropped while its signature is still good. */
  private makeRoom(now: number): void {
    const { entries } = this;
    for (const [id, { time }] of entries) {
      if (Math.abs(now - time) <= (entries.size < MAX_IDS ? MEMORY : WINDOW)) break;
      entries.delete(id);
    }
    if (entries.size >= MAX_IDS)
      throw new RefusedCall(503, `${MAX_IDS} signed calls have arrived within ${WINDOW / 1000} s, which is the limit`);
  }
}
