import type { ClientChannel } from 'ssh2';
import { Fault, messageOf } from '../../../core/common/errors';
import { SerialQueue } from '../../../core/link/serial-queue';
import type { Codec } from '../codec';
import type { SshConnection } from '../connection/connection';
import { SCREEN, Terminal } from '../terminal';
import { tooMuchOutput, Unfinished } from '../unfinished';
import { type AnswerGuess, Dialogue } from './dialogue';
import type { Ending } from './ending';
import {
  characterMender,
  ECHO_QUIET,
  echoOf,
  EDITOR_TEST,
  lineTooLong,
  LONG_LINE,
  MAX_UNEDITED_LINE,
} from './long-line';
import type { PagerQuestion } from './pager';

const MAX_WAITING_WRITES = 1000;
/** Milliseconds for the rest of a pager's question, or of a line that only began like one. */
const PAGER_QUIET = 30;
/** Ctrl-L makes a line editor clear the screen and draw its prompt, and how long to wait for that. */
const REDRAW = { key: '\f', within: 2000, quiet: 30 } as const;
const FAREWELL = /^\s*(?:exit|logout|quit)\b/i;

export interface ShellOptions {
  readonly codec: Codec;
  readonly lineEnding: string;
  /** A pager's question that is not among the usual ones. */
  readonly pager: Ending | undefined;
  /** The least number of milliseconds of quiet after any prompt. */
  readonly settle: number;
  /** Bytes for the greeting, and for all the answers of one write. */
  readonly maxOutput: number;
}

export interface Expectation {
  readonly ending: Ending;
  /** Milliseconds for each answer. */
  readonly timeout: number;
}

/** The wait for one answer. */
interface Turn extends Expectation {
  readonly command: string | undefined;
  readonly resolve: (result: string) => void;
  readonly reject: (cause: unknown) => void;
  readonly deadline: NodeJS.Timeout;
  /** Runs while the output looks finished. */
  pause?: NodeJS.Timeout;
  overdue?: boolean;
  /** A long line that has been typed, but not entered yet. */
  unentered?: { readonly line: string; readonly needsEditor: boolean };
  /** The finished answer, while the line editor draws its prompt again. */
  redrawing?: AnswerGuess;
}

/** An interactive shell on a connection of its own. Any failure ends it, so that late output is never an answer. */
export class Shell {
  private readonly terminal = new Terminal();
  private readonly dialogue = new Dialogue(this.terminal);
  private readonly writes = new SerialQueue(MAX_WAITING_WRITES);
  private channel?: ClientChannel;
  private turn?: Turn;
  private bytes = 0;

  constructor(
    private readonly connection: SshConnection,
    private readonly options: ShellOptions,
  ) {
    // Output that came in the same packet as the goodbye has still to pass through ssh2's stream.
    this.ended.addEventListener('abort', () => setImmediate(() => this.endTurn()?.reject(this.ended.reason)));
  }

  /** Aborts when the shell ends, with the cause as its reason. */
  get ended(): AbortSignal {
    return this.connection.ended;
  }

  get prompt(): string {
    return this.dialogue.prompt;
  }

  /** Resolves with the greeting, once the first prompt has come. */
  async start(expectation: Expectation): Promise<string> {
    try {
      return await this.ask(undefined, expectation, () =>
        this.connection.client.shell(SCREEN, (error, channel) => {
          if (error) this.end(new Fault(`the host refuses a shell (${error.message})`, 'refused'));
          else this.attach(channel);
        }),
      );
    } catch (error) {
      this.end(error);
      throw new Unfinished(error, { received: this.dialogue.received(undefined), results: [] }, 'opening the shell');
    }
  }

  /** Types the commands one after the other, when earlier writes have finished. `signal` ends the shell if it has begun. */
  write(commands: readonly string[], expectation: Expectation, signal: AbortSignal): Promise<string[]> {
    return this.writes.run(async () => {
      signal.throwIfAborted();
      if (this.ended.aborted) throw endedFault(this.ended.reason);
      // Nothing is typed unless all of it can be.
      for (const command of commands) this.options.codec.encode(command);
      const abort = (): void => this.end(signal.reason);
      signal.addEventListener('abort', abort);
      try {
        return await this.type(commands, expectation);
      } finally {
        signal.removeEventListener('abort', abort);
      }
    });
  }

  /** Ends the shell when the writes so far have finished. */
  async close(): Promise<void> {
    const close = (): void => this.end(new Fault('it was closed', 'closed'));
    await this.writes.run(() => Promise.resolve().then(close), true);
  }

  end(cause: unknown): void {
    this.connection.fail(cause);
  }

  private async type(commands: readonly string[], expectation: Expectation): Promise<string[]> {
    const results: string[] = [];
    this.bytes = 0;
    for (const [index, command] of commands.entries()) {
      let result = '';
      // Each line brings a prompt of its own.
      const lines = command.replace(/\r?\n$|\r$/, '').split(/\r\n?|\n/);
      for (const [number, line] of lines.entries()) {
        try {
          // What is left of the last answer must not pass for a part of this one.
          this.terminal.clear();
          const typed = this.dialogue.edits ? withoutTabs(line) : line;
          result += await this.ask(typed, expectation, (turn) => this.typeLine(turn, typed));
        } catch (error) {
          this.end(error);
          result += this.dialogue.received(line);
          const last = index === commands.length - 1 && number === lines.length - 1;
          if (last && FAREWELL.test(line) && error instanceof Fault && error.statusText === 'connection lost') break;
          throw new Unfinished(error, { received: result, results }, `command ${index + 1} of ${commands.length}`);
        }
      }
      results.push(result);
    }
    return results;
  }

  private typeLine(turn: Turn, line: string): void {
    const { codec, lineEnding } = this.options;
    const size = this.dialogue.marked ? 0 : codec.encode(line).length;
    if (size <= LONG_LINE) return this.press(line + lineEnding);
    const needsEditor = size > MAX_UNEDITED_LINE;
    turn.unentered = { line, needsEditor };
    this.press(needsEditor ? EDITOR_TEST + line : line);
    this.react(turn);
  }

  private press(keys: string): void {
    if (!this.ended.aborted) this.channel?.write(this.options.codec.encode(keys));
  }

  private ask(
    command: string | undefined,
    { ending, timeout }: Expectation,
    send: (turn: Turn) => unknown,
  ): Promise<string> {
    return new Promise((resolve, reject) => {
      this.ended.throwIfAborted();
      const deadline = setTimeout(() => {
        // A prompt that came in time may still wait out its pause.
        turn.overdue = true;
        if (!turn.pause) this.timeOut(turn);
      }, timeout);
      const turn: Turn = (this.turn = { command, ending, timeout, resolve, reject, deadline });
      send(turn);
    });
  }

  private attach(channel: ClientChannel): void {
    this.channel = channel;
    for (const stream of [channel, channel.stderr]) {
      const decoder = this.options.codec.decoder();
      const mend = characterMender();
      stream.on('error', (error) => this.end(error));
      stream.on('data', (chunk: Buffer) => {
        try {
          const echoing = this.turn?.unentered && this.options.codec.utf8;
          this.receive(decoder.write(echoing ? mend(chunk) : chunk), chunk.length);
        } catch (error) {
          this.giveUp(error);
        }
      });
    }
    channel.on('close', () => this.end(new Fault('the host ended the shell', 'connection lost')));
  }

  private receive(text: string, bytes: number): void {
    const { terminal, turn, options } = this;
    terminal.write(text);
    if (!turn) {
      // What comes between commands answers none of them.
      terminal.clear();
      return;
    }
    clearTimeout(turn.pause);
    turn.pause = undefined;
    this.bytes += bytes;
    if (Math.max(this.bytes, terminal.length) > options.maxOutput) throw tooMuchOutput(options.maxOutput);
    if (turn.overdue && !turn.redrawing) this.timeOut(turn);
    else this.react(turn);
  }

  private react(turn: Turn): void {
    if (turn.unentered) return this.enterWhenEchoed(turn, turn.unentered);
    if (turn.redrawing) return this.acceptWhenRedrawn(turn, turn.redrawing);
    const question = this.dialogue.pager(turn.command, turn.ending, this.options.pager);
    if (question) return this.whenQuiet(turn, PAGER_QUIET, () => this.turnPage(turn, question));
    const reading = this.dialogue.read(turn.command, turn.ending);
    if (!reading) return;
    this.whenQuiet(turn, Math.max(reading.quiet, this.options.settle), () => {
      if (reading.cut) this.giveUp(lineTooLong(true));
      else if (reading.wantsRedraw) this.askForRedraw(turn, reading);
      else this.accept(reading);
    });
  }

  private accept(reading: AnswerGuess): void {
    this.dialogue.accept(reading);
    this.endTurn()?.resolve(reading.result);
  }

  private enterWhenEchoed(turn: Turn, { line, needsEditor }: NonNullable<Turn['unentered']>): void {
    const { text, beforeCursor } = this.terminal;
    const echo = echoOf(beforeCursor, line);
    const edited = text !== '' && !text.startsWith('^E');
    this.whenQuiet(turn, ECHO_QUIET[text === '' && needsEditor ? 'part' : echo], () => {
      if (echo === 'part' || (needsEditor && !edited)) return this.giveUp(lineTooLong(false));
      turn.unentered = undefined;
      this.goOn(turn, this.options.lineEnding);
    });
  }

  private askForRedraw(turn: Turn, reading: AnswerGuess): void {
    turn.redrawing = reading;
    this.terminal.clear();
    this.press(REDRAW.key);
    this.react(turn);
  }

  private acceptWhenRedrawn(turn: Turn, reading: AnswerGuess): void {
    const corrected = this.dialogue.reread(reading);
    this.whenQuiet(turn, corrected ? REDRAW.quiet : REDRAW.within, () => this.accept(corrected ?? reading));
  }

  private whenQuiet(turn: Turn, delay: number, action: () => void): void {
    if (delay === 0) return action();
    // After a stall of this process, timers run before the packets that have come meanwhile are read.
    const pause = setTimeout(() => setImmediate(() => this.turn?.pause === pause && action()), delay);
    turn.pause = pause;
  }

  private turnPage(turn: Turn, { start, key, padded }: PagerQuestion): void {
    this.terminal.dropQuestion(start);
    if (padded) this.terminal.dropTrailingBlankLines();
    this.goOn(turn, key);
  }

  private goOn(turn: Turn, keys: string): void {
    turn.pause = undefined;
    if (turn.overdue) this.timeOut(turn);
    else this.press(keys);
  }

  private timeOut({ ending, timeout }: Turn): void {
    this.giveUp(new Fault(`timed out after ${timeout} ms waiting for ${ending.label}`, 'timeout'));
  }

  private giveUp(cause: unknown): void {
    this.endTurn()?.reject(cause);
    this.end(cause);
  }

  private endTurn(): Turn | undefined {
    const { turn } = this;
    this.turn = undefined;
    clearTimeout(turn?.deadline);
    clearTimeout(turn?.pause);
    return turn;
  }
}

/** A line editor takes a tab for the wish to complete a word, and so changes the command. Indentation can be left out. */
function withoutTabs(line: string): string {
  const text = line.replace(/^\s*\t/, '');
  if (!text.includes('\t')) return text;
  throw new Fault(
    'the command has a tab, at which this shell would complete a word; use a blank, or \\t in printf',
    'bad command',
  );
}

export function endedFault(reason: unknown): Fault {
  return new Fault(`the session has ended (${messageOf(reason)}); open a new one`, 'session ended');
}
