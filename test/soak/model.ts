import type { DeviceState } from './participant';

/** Seconds between two looks at the space. */
export const TICK = 0.2;

/** Time as Node-RED has had it. While a busy machine keeps it from running, it can notice nothing. */
export class RunningTime {
  private readonly pauses: { from: number; to: number }[] = [];
  private last = Infinity;

  tick(time: number) {
    const due = this.last + 1500 * TICK;
    if (time > due) this.pauses.push({ from: due, to: time });
    this.last = time;
  }

  /** The time that lies `span` ms of running before `time`. */
  before(time: number, span: number) {
    let start = time - span;
    for (const { from, to } of this.pauses.toReversed()) {
      if (to <= start) break;
      if (from < time) start -= Math.min(to, time) - from;
    }
    return start;
  }
}

interface Period {
  readonly state: DeviceState;
  readonly from: number;
  until: number;
}

/** What a device has shown, and when. While it changes, either state may be read. */
export class Timeline {
  private readonly periods: Period[] = [];

  async record(state: DeviceState, show: () => unknown) {
    const previous = this.periods.at(-1);
    this.periods.push({ state, from: Date.now(), until: Infinity });
    await show();
    if (previous) previous.until = Date.now();
  }

  /** When each beat was first shown. */
  beginnings() {
    return new Map(this.periods.toReversed().map(({ state, from }) => [state.beat, from]));
  }

  /** The place of the first period after the place `after` that fits and touches the range, or -1. */
  find(fits: (state: DeviceState) => boolean, from: number, to: number, after = -1) {
    const { periods } = this;
    // The proxies run in this process, so a search through the whole hour would stall every link.
    const passed = periods.findLastIndex(({ until }) => until < from);
    for (let place = Math.max(after, passed) + 1; place < periods.length && periods[place].from <= to; place++)
      if (fits(periods[place].state)) return place;
    return -1;
  }
}
