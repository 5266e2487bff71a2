import { type Condition, DEFAULT_SEVERITY, joinId } from '../../alarms/alarm';
import { formatAddress } from '../address';
import type { Message } from './messages';
import { type AlarmTask, bitsPerMessage, bytesPerGroup } from './task';

/** The bits of a task, and the conditions that they stand for. Bit n of a Channel32 task is channel n % 32 of message n / 32. */
export class BitField {
  /** Counting within big-endian words swaps their bytes, which for an index is an exclusive or. */
  private readonly swap: number;
  private readonly bitsPerMessage: number;
  private readonly recalled = new Map<number, Condition>();
  private readonly firstWithName = new Map<string, number>();

  constructor(
    readonly task: AlarmTask,
    readonly messages: ReadonlyMap<number, Message>,
    /** Whether the task has a mapping file that could not be read. */
    private readonly textsMissing = false,
  ) {
    this.swap = bytesPerGroup(task.order) - 1;
    this.bitsPerMessage = bitsPerMessage(task.format);
    for (const { id, oemId } of messages.values()) {
      if (oemId !== undefined && id < (this.firstWithName.get(oemId) ?? Infinity)) this.firstWithName.set(oemId, id);
    }
  }

  /** Calls `visit` for each bit that differs, in the order of their numbers. With no `before`, that is each set bit. */
  diff(before: Buffer | undefined, after: Buffer, visit: (bit: number, set: boolean) => void): void {
    if (before?.equals(after)) return;
    const bits = this.task.count * this.bitsPerMessage;
    for (let first = 0; first < bits; first += 8) {
      const index = (first >> 3) ^ this.swap;
      const now = after[index] ?? 0;
      const changed = now ^ (before?.[index] ?? 0);
      for (let bit = 0; changed >> bit !== 0 && first + bit < bits; bit++) {
        if ((changed >> bit) & 1) visit(first + bit, ((now >> bit) & 1) === 1);
      }
    }
  }

  /** The bit's address, such as `DB970.DBX2.3`. */
  addressOf(bit: number): string {
    const { area, db, offset } = this.task.span;
    return formatAddress({ area, db, offset: offset + ((bit >> 3) ^ this.swap), bit: bit & 7, type: 'BOOL' });
  }

  /** Without its texts, a bit that stands would turn into another alarm. It keeps the one that it has instead. */
  recall(standing: readonly Condition[]): void {
    if (this.textsMissing) for (const condition of standing) this.recalled.set(parseInt(condition.key), condition);
  }

  conditionOf(bit: number): Condition {
    const recalled = this.recalled.get(bit);
    if (recalled) return recalled;
    const id = Math.floor(bit / this.bitsPerMessage);
    const channel = this.bitsPerMessage > 1 ? bit % this.bitsPerMessage : null;
    const message = this.messages.get(id);
    const conditionName = message?.oemId ?? this.addressOf(bit);
    const text = message ? (message.text ?? conditionName) : `Unmapped alarm bit ${conditionName} (Id ${id})`;
    const alarmType = message?.alarmType ?? 'Unknown';
    // Lists often use one name, such as "Spare", for several bits. Each is still an alarm of its own.
    const name = (this.firstWithName.get(conditionName) ?? id) === id ? conditionName : `${conditionName}#${id}`;
    return {
      key: joinId(bit, name),
      idSuffix: channel === null ? joinId(name) : joinId(name, channel),
      conditionName,
      message: channel === null ? text : `${text} (channel ${channel})`,
      alarmType,
      severity: message?.severity ?? DEFAULT_SEVERITY[alarmType],
      channel,
      properties: { ...this.task.properties, ...message?.properties },
    };
  }
}
