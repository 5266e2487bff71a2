import type { FlowNode } from '../../scripts/node-red-process';
import { ours } from '../support/flows';

/** What a device is to show. */
export interface DeviceState {
  /** Counts up twice a second, so that a value tells its own age. */
  readonly beat: number;
  readonly alarms: readonly string[];
}

export interface Stage {
  /** The participant's name, which is also its alarm pool and its tab, and should begin its ids and paths. */
  readonly name: string;
  readonly redPort: number;
  /** Puts the participant's faulty network in front of a loopback port, and gives the port to dial in its place. */
  readonly behindProxy: (port: number) => Promise<number>;
  /** Puts a file into the user directory. */
  readonly writeFile: (name: string, content: string) => void;
  readonly after: (cleanup: () => unknown) => void;
}

/** One link of the soak: a peer, and the nodes that talk to it. */
export interface Participant {
  readonly nodes: readonly FlowNode[];
  /** Rows for the space's own table. */
  readonly rows?: readonly object[];
  /** The data nodes that show the beat, and record it. */
  readonly beats: readonly string[];
  /** Further data nodes, each with the value that a state gives it. */
  readonly values?: Record<string, (state: DeviceState) => unknown>;
  /** The condition names of the alarms that the device can have. */
  readonly alarms: readonly string[];
  /** How long the manual lets a silent device pass for a live one, in ms. */
  readonly noticedWithin: number;
  /** Whether its alarm events carry the device's time, so that one from an outage arrives long after its time. */
  readonly stampsAlarms?: boolean;
  /** Resolves once the device shows this state. */
  show(state: DeviceState): unknown;
  /** For what the space does not tell: whether the link has worked since this time. */
  workedSince?(time: number): boolean;
}

export type Entrant = (stage: Stage) => Promise<Participant>;

export const RECORDED = { DataType: 'Int32', HistoryMode: { Retention: 24 } };

/** For a device without alarms of its own: its `level` is 1 while the limit alarm `High` is to stand. */
export const levelOf = ({ alarms }: DeviceState) => alarms.length;
export const levelAlarm = (name: string) =>
  ours('limit-alarm', `${name}-limit`, { pool: name, path: `${name}.level`, high: 0.5 });

/** An Inject node that repeats. */
export const every = (seconds: number, id: string, to: string[], message = {}) => ({
  id,
  type: 'inject',
  repeat: String(seconds),
  props: [
    { p: 'at', v: '', vt: 'date' },
    ...Object.entries(message).map(([p, value]) => ({ p, v: JSON.stringify(value), vt: 'json' })),
  ],
  to,
});
