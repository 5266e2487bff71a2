export interface SwitchPort {
  readonly name: string;
  /** Whether something is plugged in. */
  link: boolean;
  shutdown: boolean;
}

/** What all consoles of one switch see. */
export interface SwitchState {
  hostname: string;
  temperature: number;
  /** In seconds. */
  uptime: number;
  readonly ports: readonly SwitchPort[];
}

const HOSTNAME = /^[a-z][\w-]{0,30}$/i;

type Mode = '>' | '#' | '(config)#' | '(config-if)#';

interface Command {
  /** Each word may be cut short. One in angle brackets stands for any word. */
  readonly syntax: string;
  readonly modes?: readonly Mode[];
  readonly run: (argument: string) => readonly string[] | undefined;
}

const CONFIGURING: readonly Mode[] = ['(config)#', '(config-if)#'];
const INVALID = '% Invalid input; "help" lists the commands';

export function portNamed({ ports }: SwitchState, name: string): SwitchPort | undefined {
  return ports.find((port) => port.name.toLowerCase() === name.toLowerCase());
}

function statusLine({ name, link, shutdown }: SwitchPort): string {
  return name.padEnd(8) + (shutdown ? 'disabled' : link ? 'connected' : 'notconnect');
}

/** The command line of a managed switch. It only looks up and changes `state`; nothing is ever run. */
export class SwitchConsole {
  /** Lines to a page; 0 for no paging. */
  pageLength = 20;
  closed = false;
  private mode: Mode = '>';
  private port?: SwitchPort;

  private readonly commands: readonly Command[] = [
    { syntax: 'help', run: () => this.available().map(({ syntax }) => syntax) },
    { syntax: 'show version', run: () => ['Simulated switch, version 1.0', `Uptime: ${this.state.uptime | 0} s`] },
    { syntax: 'show temperature', run: () => [this.state.temperature.toFixed(1)] },
    { syntax: 'show interfaces', run: () => ['Port    Status', ...this.state.ports.map(statusLine)] },
    { syntax: 'terminal length <lines>', run: (lines) => this.setPageLength(lines) },
    { syntax: 'enable', modes: ['>', '#'], run: () => this.enter('#') },
    { syntax: 'configure terminal', modes: ['#'], run: () => this.enter('(config)#') },
    { syntax: 'hostname <name>', modes: CONFIGURING, run: (name) => this.rename(name) },
    { syntax: 'interface <port>', modes: CONFIGURING, run: (name) => this.select(name) },
    { syntax: 'shutdown', modes: ['(config-if)#'], run: () => this.shut(true) },
    { syntax: 'no shutdown', modes: ['(config-if)#'], run: () => this.shut(false) },
    { syntax: 'end', modes: CONFIGURING, run: () => this.enter('#') },
    { syntax: 'exit', run: () => this.leave() },
  ];

  constructor(private readonly state: SwitchState) {}

  get prompt(): string {
    return `${this.state.hostname}${this.mode}`;
  }

  run(line: string): { lines: readonly string[]; valid: boolean } {
    const words = line.match(/\S+/g);
    if (!words) return { lines: [], valid: true };
    const [command, rival] = this.available().filter(({ syntax }) => {
      const parts = syntax.split(' ');
      const fits = (word: string, at: number): boolean =>
        parts[at]?.startsWith('<') === true || parts[at]?.startsWith(word.toLowerCase()) === true;
      return parts.length === words.length && words.every(fits);
    });
    const lines = rival ? undefined : command?.run(words.at(-1) ?? '');
    return { lines: lines ?? [INVALID], valid: lines !== undefined };
  }

  private available(): Command[] {
    return this.commands.filter(({ modes }) => modes?.includes(this.mode) ?? true);
  }

  private enter(mode: Mode): [] {
    this.mode = mode;
    return [];
  }

  private leave(): [] {
    this.closed = !CONFIGURING.includes(this.mode);
    return this.enter(this.mode === '(config-if)#' ? '(config)#' : '#');
  }

  private setPageLength(lines: string): [] | undefined {
    if (!/^\d{1,3}$/.test(lines)) return undefined;
    this.pageLength = Number(lines);
    return [];
  }

  private rename(name: string): [] | undefined {
    if (!HOSTNAME.test(name)) return undefined;
    this.state.hostname = name;
    return [];
  }

  private select(name: string): [] | undefined {
    const port = portNamed(this.state, name);
    this.port = port ?? this.port;
    return port && this.enter('(config-if)#');
  }

  private shut(shutdown: boolean): [] {
    if (this.port) this.port.shutdown = shutdown;
    return [];
  }
}
