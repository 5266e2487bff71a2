import type { WebSocket } from 'ws';
import { Fault, messageOf } from '../../core/common/errors';
import type { ErrorHandler } from '../../core/common/listeners';
import { isRecord } from '../../core/common/objects';
import type { Actor } from '../live/action';
import { BEAT_INTERVAL, type ServerMessage, type Snapshot } from '../protocol';

export const MAX_VIEWERS = 200;
/** Beyond those, and only for operators who have signed in. */
const OPERATOR_PLACES = 50;
/** A page that has left this many beats unanswered, or has this much waiting for it, is behind. */
const BEHIND_AFTER = 2;
const MAX_BUFFERED = 2 ** 20;
const GONE_AFTER_BEATS = 30;
const MAX_CALLS_PER_BEAT = 50;
const MAX_OPEN_CALLS = 16;
/** By then its page has given the connection up, and the operator may have done something else. */
const OVERDUE_AFTER = 4.5 * BEAT_INTERVAL;

function beatOfNow(): string {
  return JSON.stringify({
    type: 'beat',
    time: Math.round(performance.now()),
    clock: Date.now(),
  } satisfies ServerMessage);
}

/** Whether somebody has places and tickets that viewers cannot use up. */
export function hasPriority({ role, signedIn }: Actor): boolean {
  return signedIn && role === 'operator';
}

/** The sign-in behind an open page. */
export interface Visit {
  /** Who it is by now, which a deploy, signing out or a long pause may have changed. */
  readonly identify: () => Actor | undefined;
  readonly noteActivity: () => void;
}

export interface AudienceParts {
  readonly snapshot: () => Snapshot;
  /** `overdue` is the refusal for a command that was held up on its way. */
  readonly answer: (name: string, request: unknown, actor: Actor, overdue: Fault | undefined) => unknown;
  readonly onChange: () => void;
  readonly onError: ErrorHandler;
}

interface Viewer extends Visit {
  readonly socket: WebSocket;
  readonly actor: Actor;
  unanswered: number;
  silentFor: number;
  /** Set while it gets no changes. Once it has caught up, a snapshot replaces all that it missed. */
  behind: boolean;
  calls: number;
  openCalls: number;
}

/** The open pages of one schematic. */
export class OpenPages {
  private readonly viewers = new Set<Viewer>();
  private timer?: NodeJS.Timeout;

  constructor(private readonly parts: AudienceParts) {}

  get size(): number {
    return this.viewers.size;
  }

  hasRoomFor(actor: Actor): boolean {
    return this.size < MAX_VIEWERS + (hasPriority(actor) ? OPERATOR_PLACES : 0);
  }

  admit(socket: WebSocket, actor: Actor, visit: Visit): void {
    const viewer = { socket, actor, ...visit, unanswered: 1, silentFor: 0, behind: false, calls: 0, openCalls: 0 };
    this.viewers.add(viewer);
    this.timer ??= setInterval(() => this.beat(), BEAT_INTERVAL);
    socket.on('error', () => this.drop(viewer)).on('close', () => this.drop(viewer));
    socket.on('message', (data: Buffer) => void this.hear(viewer, data).catch(this.parts.onError));
    socket.send(beatOfNow());
    socket.send(JSON.stringify(this.parts.snapshot()));
    this.parts.onChange();
  }

  tell(message: ServerMessage): void {
    if (this.viewers.size === 0) return;
    const bytes = Buffer.from(JSON.stringify(message));
    for (const viewer of this.viewers) {
      viewer.behind ||= viewer.socket.bufferedAmount > MAX_BUFFERED;
      if (!viewer.behind) viewer.socket.send(bytes, { binary: false });
    }
  }

  /** Drops the pages whose user has lost their key or changed their role. They ask to be let in again. */
  review(): void {
    for (const viewer of this.viewers) this.isCurrent(viewer);
  }

  close(): void {
    for (const viewer of this.viewers) this.drop(viewer);
  }

  private isCurrent(viewer: Viewer): boolean {
    const now = viewer.identify();
    const same =
      now?.name === viewer.actor.name && now.role === viewer.actor.role && now.signedIn === viewer.actor.signedIn;
    if (same) return true;
    viewer.socket.send(JSON.stringify({ type: 'dismissed' } satisfies ServerMessage));
    this.drop(viewer);
    return false;
  }

  private drop(viewer: Viewer): void {
    if (!this.viewers.delete(viewer)) return;
    viewer.socket.terminate();
    if (this.viewers.size === 0) {
      clearInterval(this.timer);
      this.timer = undefined;
    }
    this.parts.onChange();
  }

  /** The system's buffers would hide minutes of delay. Only an answer shows how far a page has come. */
  private beat(): void {
    const beat = beatOfNow();
    for (const viewer of this.viewers) {
      viewer.calls = 0;
      if (hasPriority(viewer.actor) && !this.isCurrent(viewer)) continue;
      if (++viewer.silentFor > GONE_AFTER_BEATS) this.drop(viewer);
      else if (viewer.unanswered >= BEHIND_AFTER) viewer.behind = true;
      else {
        viewer.unanswered++;
        viewer.socket.send(beat);
      }
    }
  }

  private async hear(viewer: Viewer, data: Buffer): Promise<void> {
    const message = parseMessage(data);
    // A page that does not read its answers, or does not stop asking, is not one of ours.
    const flooding = ++viewer.calls > 10 * MAX_CALLS_PER_BEAT || viewer.socket.bufferedAmount > 8 * MAX_BUFFERED;
    if (!message || flooding) this.drop(viewer);
    else if (message.type === 'beat') this.answered(viewer, message.active === true);
    else if (this.isCurrent(viewer)) {
      const reply = await this.serve(viewer, message);
      viewer.socket.send(JSON.stringify({ type: 'reply', id: Number(message.id), ...reply } satisfies ServerMessage));
    }
  }

  private answered(viewer: Viewer, active: boolean): void {
    if (active) viewer.noteActivity();
    viewer.silentFor = 0;
    if (viewer.unanswered === 0 || --viewer.unanswered > 0 || !viewer.behind) return;
    viewer.behind = false;
    viewer.socket.send(JSON.stringify(this.parts.snapshot()));
  }

  private async serve(
    viewer: Viewer,
    { name, request, beat }: Record<string, unknown>,
  ): Promise<{ result?: unknown; error?: string }> {
    if (viewer.calls > MAX_CALLS_PER_BEAT || viewer.openCalls >= MAX_OPEN_CALLS)
      return { error: 'too many requests at once; try again' };
    const isFresh = performance.now() - Number(beat) < OVERDUE_AFTER;
    const overdue = isFresh
      ? undefined
      : new Fault(
          'the command took too long to arrive, and was not carried out; look again before you repeat it',
          'overdue',
        );
    viewer.openCalls++;
    try {
      return { result: await this.parts.answer(String(name), request, viewer.actor, overdue) };
    } catch (error) {
      return { error: messageOf(error) };
    } finally {
      viewer.openCalls--;
    }
  }
}

function parseMessage(data: Buffer): Record<string, unknown> | undefined {
  try {
    const message = JSON.parse(data.toString()) as unknown;
    return isRecord(message) ? message : undefined;
  } catch {
    return undefined;
  }
}
