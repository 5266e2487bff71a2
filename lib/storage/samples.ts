import type { Sample } from '../space/data-node';
import type { State } from '../space/state';
import { ByteReader, ByteWriter, Undecodable } from './bytes';

/** A state's place in this list is its code in the file. */
export const STORED_STATES: readonly State[] = ['Good', 'Uncertain', 'BadNoData', 'BadNotActive', 'BadSourceError'];
const HAS_REASON = 0x80;

/** A run of samples: for each its state, its time since the one before, its value and perhaps a reason. */
export class SampleWriter extends ByteWriter {
  private time = 0;

  sample({ state, timestamp, value, reason }: Sample): void {
    const time = Math.round(timestamp);
    this.byte(STORED_STATES.indexOf(state) | (reason === undefined ? 0 : HAS_REASON));
    this.signed(time - this.time);
    this.value(value);
    if (reason !== undefined) this.value(reason);
    this.time = time;
  }
}

class SampleReader extends ByteReader {
  private time = 0;

  sample(): Sample {
    const head = this.byte();
    const state = STORED_STATES[head & ~HAS_REASON];
    if (!state) throw new Undecodable();
    const timestamp = (this.time += this.signed());
    return { timestamp, value: this.value(), state, reason: head & HAS_REASON ? (this.value() as string) : undefined };
  }
}

export function encodeSamples(samples: readonly Sample[]): Buffer {
  const writer = new SampleWriter();
  for (const sample of samples) writer.sample(sample);
  return writer.bytes();
}

export function decodeSamples(bytes: Buffer): Sample[] {
  const samples: Sample[] = [];
  for (const reader = new SampleReader(bytes); !reader.done;) samples.push(reader.sample());
  return samples;
}

/** Sorts the rows of `recent`, in which each sample follows the number of its series, into series in order of arrival. */
export function groupRecent(
  rows: Iterable<Buffer>,
  wanted: (series: number) => boolean = () => true,
): Map<number, Sample[]> {
  const groups = new Map<number, Sample[]>();
  for (const row of rows) {
    for (const reader = new SampleReader(row); !reader.done;) {
      const series = reader.unsigned();
      const sample = reader.sample();
      const group = groups.get(series);
      if (group) group.push(sample);
      else if (wanted(series)) groups.set(series, [sample]);
    }
  }
  return groups;
}

/** Equal times stay in their order of arrival. */
export function sortByTime(samples: Sample[]): Sample[] {
  return samples.sort((a, b) => a.timestamp - b.timestamp);
}
