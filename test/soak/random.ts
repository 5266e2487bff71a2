import { createHash } from 'node:crypto';

/** Seeded chance. Each name has a sequence of its own, so one link's luck does not depend on another's timing. */
export class Random {
  private drawn = 0;

  constructor(private readonly seed: string) {}

  for(name: string) {
    return new Random(`${this.seed}/${name}`);
  }

  /** From `min` up to, but not including, `max`. */
  between(min: number, max: number) {
    const share = createHash('md5').update(`${this.seed}#${this.drawn++}`).digest().readUInt32BE() / 2 ** 32;
    return min + Math.floor(share * (max - min));
  }

  oneIn(count: number) {
    return this.between(0, count) === 0;
  }

  pick<T>(items: readonly T[]): T {
    return items[this.between(0, items.length)];
  }
}
