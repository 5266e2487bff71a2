import type { Unsubscribe } from '../common/listeners';

export interface Reservation {
  /** Who should have declared them. */
  readonly label: string;
  readonly paths: ReadonlySet<string>;
  /** Set if the paths are not even known: everything below this prefix is reserved. */
  readonly prefix?: string;
}

/**
 * The paths that a node has failed to declare because of an error. A write must not create a memory data node there: it
 * would seem to have reached the device.
 */
export class Reservations {
  private readonly all = new Set<Reservation>();

  add(reservation: Reservation): Unsubscribe {
    this.all.add(reservation);
    return () => this.all.delete(reservation);
  }

  /** The label of whoever has reserved a path. */
  holderOf(path: string): string | undefined {
    return [...this.all].find(({ paths, prefix }) => paths.has(path) || (prefix && path.startsWith(`${prefix}.`)))
      ?.label;
  }
}
