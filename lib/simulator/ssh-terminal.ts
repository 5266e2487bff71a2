import type { ServerChannel } from 'ssh2';
import type { SwitchConsole } from './ssh-console';

const MAX_LINE = 500;
const MORE = ' --More-- ';
const RUB_OUT = '\b \b';

export function asLines(lines: readonly string[]): string {
  return lines.map((line) => `${line}\r\n`).join('');
}

/** Serves a console as a switch does: with a greeting, an echo and a pager. */
export function serveTerminal(channel: ServerChannel, cli: SwitchConsole): void {
  let line = '';
  let previous = '';
  let unshown: string[] = [];

  const page = (): string =>
    asLines(unshown.splice(0, cli.pageLength || Infinity)) + (unshown.length > 0 ? MORE : cli.closed ? '' : cli.prompt);

  const press = (key: string): string => {
    if (cli.closed || (key === '\n' && previous === '\r')) return '';
    if (unshown.length > 0) {
      if (key === 'q') unshown = [];
      return RUB_OUT.repeat(MORE.length) + page();
    }
    if (key === '\r' || key === '\n') {
      unshown = [...cli.run(line).lines];
      line = '';
      return `\r\n${page()}`;
    }
    const before = line;
    if (key === '\b' || key === '\x7f') line = line.slice(0, -1);
    else if (key >= ' ' && line.length < MAX_LINE) line += key;
    return line.length < before.length ? RUB_OUT : line.slice(before.length);
  };

  channel.setEncoding('utf8').on('data', (keys: string) => {
    let answer = '';
    for (const key of keys) {
      answer += press(key);
      previous = key;
    }
    if (channel.writableEnded) return;
    if (!channel.write(answer)) channel.pause();
    if (!cli.closed) return;
    channel.exit(0);
    channel.end();
  });
  channel.on('drain', () => channel.resume());
  channel.write(asLines(['Simulated switch. "help" lists the commands.', '']) + cli.prompt);
}
