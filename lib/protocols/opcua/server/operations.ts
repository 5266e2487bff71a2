// What a client may do to the space, and the status code that tells it the outcome.
import type { Entry } from '../../../core/alarms/alarm-list';
import type { Alarms } from '../../../core/alarms/alarms';
import { operateOn } from '../../../core/alarms/operate';
import { messageOf, statusTextOf } from '../../../core/common/errors';
import type { SpaceStorage } from '../../../core/history/storage/space-storage';
import type { DataNode } from '../../../core/space/data-nodes/data-node';
import type { Verdict } from './protocol';

export interface Outcome {
  readonly verdict: Verdict;
  /** The cause in words, for which OPC UA's answer has no place. */
  readonly error?: string;
}

/** By the status text of a fault. */
const VERDICTS: Readonly<Record<string, Verdict>> = {
  'not writable': 'BadNotWritable',
  'out of range': 'BadOutOfRange',
  'not connected': 'BadNoCommunication',
  'too busy': 'BadServerTooBusy',
};

function refusal(error: unknown, otherwise: Verdict): Outcome {
  return { verdict: VERDICTS[statusTextOf(error)] ?? otherwise, error: messageOf(error) };
}

/** Settles when the device has answered. */
export async function write(node: DataNode, value: unknown): Promise<Outcome> {
  try {
    node.checkWrite(value);
  } catch (error) {
    return refusal(error, /is outside the range of/.test(messageOf(error)) ? 'BadOutOfRange' : 'BadTypeMismatch');
  }
  return node.write(value).then(
    () => ({ verdict: 'Good' }),
    (error: unknown) => refusal(error, 'BadDeviceFailure'),
  );
}

/** It is good only once it is on disk. */
export async function acknowledge(
  alarms: Alarms,
  storage: Pick<SpaceStorage, 'commit'>,
  { key, alarm }: Entry,
  { occurrence, ...note }: { occurrence: number; user: string; comment: string | undefined },
): Promise<Outcome> {
  if (alarm.occurrence !== occurrence)
    return { verdict: 'BadEventIdUnknown', error: 'the alarm has come again since the event that the client names' };
  if (alarm.acknowledged) return { verdict: 'BadConditionBranchAlreadyAcked', error: 'it is acknowledged already' };
  const outcome = await operateOn(alarms, [key], { action: 'acknowledge', note, seen: occurrence });
  if (outcome.refusal) return refusal(outcome.refusal, 'BadDeviceFailure');
  if (await storage.commit()) return { verdict: 'Good' };
  return { verdict: 'Uncertain', error: 'it is acknowledged, but that could not be stored' };
}
