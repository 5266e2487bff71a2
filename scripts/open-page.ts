import { spawn } from 'node:child_process';

const OPENERS: Partial<Record<NodeJS.Platform, string>> = { darwin: 'open', win32: 'explorer.exe' };

function desktopOpener(): string | undefined {
  const { CI, SSH_CONNECTION, DISPLAY, WAYLAND_DISPLAY } = process.env;
  if (!process.stdout.isTTY || CI || SSH_CONNECTION) return undefined;
  return OPENERS[process.platform] ?? ((DISPLAY ?? WAYLAND_DISPLAY) ? 'xdg-open' : undefined);
}

/** Shows a page to somebody at this machine's desktop. `BROWSER` names another program, or `none`. */
export function openPage(url: string): void {
  const opener = process.env.BROWSER ?? desktopOpener();
  if (!opener || opener === 'none') return;
  spawn(opener, [url], { stdio: 'ignore', detached: true })
    .on('error', (error) => console.log(`No browser was opened (${error.message}).`))
    .unref();
}
