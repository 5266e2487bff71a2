// Which time a sample gets. docs/reference/time.md says it for users.

/** Clocks that differ by no more than this count as being in step. */
export const CLOCK_TOLERANCE = 5000;

/** A change that is older than this when it arrives, and is out of order too, was not merely slow on its way. */
export const LONGEST_DELAY = 60_000;

/** A sample that lies further ahead than this dates from before the box's clock was set, and holds nothing back. */
const LONGEST_LEAD = 86_400_000;

/** What a sample is to its data node: the first after a time without any, another state, another value, or nothing new. */
export type News = 'first' | 'state' | 'value' | 'none';

/** `time`, unless that would put a sample before the one that it follows. */
export function notBefore(time: number, previous: number): number {
  return time < previous && previous - time <= LONGEST_LEAD ? previous : time;
}

/** The clock of one source that dates its own values, such as an OPC UA server or a mirrored box. */
export class SourceClock {
  private warned = false;
  /** Set from a change that proves the clock to be behind until one that is on time. */
  private behind = false;

  /** `warn` is called at most once. */
  constructor(private readonly warn: (text: string) => void) {}

  /** The time from which a sample holds: the source's `time` if it fits between the `previous` sample and `now`. */
  place(path: string, news: News, time: number, previous: number, now: number): number {
    const arrival = notBefore(now, previous);
    if (time - now > CLOCK_TOLERANCE) this.complain(path, time, 'ahead of');
    // An old time says nothing against the clock here, since a value keeps the time of its last change.
    if (time > now || news === 'first') return arrival;
    if (news === 'none') return this.behind || time < previous ? Math.min(previous, arrival) : time;
    if (now - time <= LONGEST_DELAY) this.behind = false;
    else if (news === 'value' && previous - time > CLOCK_TOLERANCE) {
      this.behind = true;
      this.complain(path, time, 'behind');
    }
    if (this.behind) return arrival;
    if (time >= previous) return time;
    // Dating it by its arrival would put the changes that are queued behind it out of order too, and so on for ever.
    return news === 'value' && previous - time <= CLOCK_TOLERANCE ? previous : arrival;
  }

  private complain(path: string, time: number, direction: string): void {
    if (this.warned) return;
    this.warned = true;
    const finding = `${path} came with the time ${new Date(time).toISOString()}`;
    this.warn(
      `the source's clock is ${direction} this box's clock (${finding}); such values get the time of their arrival`,
    );
  }
}
