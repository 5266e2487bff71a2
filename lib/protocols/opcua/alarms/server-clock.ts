import { CLOCK_TOLERANCE } from '../../../core/space/data-nodes/time';
import type { Services } from '../client/services';

const START_TIME = 2257;
const CURRENT_TIME = 2258;

/** Turns a server's times into the box's. A PLC's clock is often years or a time zone off. */
export class ServerClock {
  /** When the server started, by its own clock, if it says. */
  started: number | undefined;
  /** How far it is ahead of the box; 0 while the two are in step. */
  private lead = 0;
  private warned = false;

  /** `warn` is called at most once. */
  constructor(private readonly warn: (text: string) => void) {}

  async compare(services: Services): Promise<void> {
    const { ua } = services;
    const asked = Date.now();
    const values = await services.read(
      [START_TIME, CURRENT_TIME].map((id) => ({ nodeId: ua.makeNodeId(id), attributeId: ua.AttributeIds.Value })),
    );
    const answered = Date.now();
    const [started, now] = values.map(({ value }) => {
      const date: unknown = value.value;
      return date instanceof Date && date.getTime() > 0 ? date.getTime() : undefined;
    });
    this.started = started;
    const inStep = now === undefined || (now > asked - CLOCK_TOLERANCE && now < answered + CLOCK_TOLERANCE);
    this.lead = inStep ? 0 : now - Math.round((asked + answered) / 2);
    if (inStep || this.warned) return;
    this.warned = true;
    const difference = `${Math.round(Math.abs(this.lead) / 1000)} s ${this.lead > 0 ? 'ahead of' : 'behind'}`;
    this.warn(
      `the server's clock is ${difference} this box's clock; the times of its alarms are corrected by that difference`,
    );
  }

  /** Never in the future. */
  toLocal(time: number | undefined): number {
    return Math.min(time === undefined ? Infinity : time - this.lead, Date.now());
  }
}
