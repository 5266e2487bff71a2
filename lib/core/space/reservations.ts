import type { Unsubscribe } from '../common/listeners';

export interface Reservation {
  /** Who should have declared them. */
  readonly label: string;
  readonly paths: ReadonlySet<string>;
  /** Set if the paths are not even known: everything below this prefix is reserved. */
  readonly prefix?: string;
  /** What to say of the holder, if it is not that it has an error. */
  readonly cause?: string;
  /** Whether the holder has, for now, declared all that there is. */
  readonly isComplete?: () => boolean;
}

/**
 * The paths that a node has failed to declare because of an error, or has yet to learn of. A write must not create a memory
 * data node there: it would seem to have reached the device.
 */
export class Reservations {
  private readonly all = new Set<Reservation>();

  add(reservation: Reservation): Unsubscribe {
    this.all.add(reservation);
    return () => this.all.delete(reservation);
  }

  /** Who has reserved a path and why, if anybody has. */
  reasonFor(path: string): string | undefined {
    const [found] = this.covering(path);
    return found && `${found.label} ${found.cause ?? 'has an error, and could not declare this data node'}`;
  }

  /** Whether somebody has reserved this very path, and not just all below a prefix. */
  isListed(path: string): boolean {
    return this.covering(path).some(({ paths }) => paths.has(path));
  }

  /** Whether a data node that is missing may merely not have been declared yet. */
  isAwaited(path: string): boolean {
    return this.covering(path).some(({ isComplete }) => !isComplete?.());
  }

  private covering(path: string): Reservation[] {
    return [...this.all].filter(({ paths, prefix }) => paths.has(path) || (prefix && path.startsWith(`${prefix}.`)));
  }
}
