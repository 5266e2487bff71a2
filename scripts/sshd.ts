import { type ChildProcess, execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir, userInfo } from 'node:os';
import path from 'node:path';
import { freePort } from './ports';
import { findTool, SSHD } from './system-packages';
import { until } from './wait';

/** The prompt of its shells, which is coloured. */
export const PROMPT = 'tester@box:~$';

/** Keeps the account's own shell, start-up files and history out of it. */
const ENTRY = `cd "$HOME" || exit
if [ -n "$SSH_ORIGINAL_COMMAND" ]; then exec sh -c "$SSH_ORIGINAL_COMMAND"; fi
exec bash --noprofile --rcfile "$HOME/bashrc" -i
`;
const BASHRC = String.raw`PS1='\[\e]0;a title\a\e[1;32m\]tester@box\[\e[0m\]:\[\e[34m\]~\[\e[0m\]$ '
unset HISTFILE PROMPT_COMMAND
bind 'set enable-bracketed-paste on'
`;

function childrenOf(pid: number): number[] {
  const rows = execFileSync('ps', ['-A', '-o', 'pid=', '-o', 'ppid='], { encoding: 'utf8' }).trim().split('\n');
  return rows
    .map((row) => row.trim().split(/\s+/).map(Number))
    .flatMap(([id, parent]) => (id && parent === pid ? id : []));
}

function familyOf(pid: number): number[] {
  return [pid, ...childrenOf(pid).flatMap(familyOf)];
}

/**
 * OpenSSH's server on 127.0.0.1, with its configuration and keys in a temporary folder. It lets the current user in by
 * key. It offers other names a password, which is always wrong, so that none is ever tried on a real account.
 * Unless run by root, it can give a shell its terminal only if /dev/pts is mounted with `gid=5`, as is usual.
 */
export class Sshd {
  /** Also the home and first working directory of its sessions. */
  readonly folder = realpathSync(mkdtempSync(path.join(tmpdir(), 'nodespace-sshd-')));
  readonly username = userInfo().username;
  /** A key that it accepts. */
  readonly keyFile = this.makeKey('user');
  private child?: ChildProcess;

  private constructor(
    readonly port: number,
    private readonly options: readonly string[],
  ) {
    this.authorize(this.keyFile);
    this.replaceHostKeys();
    writeFileSync(this.file('entry'), ENTRY);
    writeFileSync(this.file('bashrc'), BASHRC);
  }

  /** `options` are lines of sshd_config. */
  static async start(...options: string[]): Promise<Sshd> {
    const server = new Sshd(await freePort(), options);
    await server.powerOn();
    return server;
  }

  file(name: string): string {
    return path.join(this.folder, name);
  }

  /** Returns the private key's file. `options` go to ssh-keygen. */
  makeKey(name: string, passphrase = '', options = ['-t', 'ed25519']): string {
    for (const file of [name, `${name}.pub`]) rmSync(this.file(file), { force: true });
    execFileSync('ssh-keygen', ['-q', '-a', '2', '-C', name, '-N', passphrase, '-f', this.file(name), ...options]);
    return this.file(name);
  }

  authorize(keyFile: string): void {
    writeFileSync(this.file('authorized_keys'), readFileSync(`${keyFile}.pub`), { flag: 'a' });
  }

  /** Takes effect at the next `powerOn`. */
  replaceHostKeys(): void {
    for (const type of ['ed25519', 'ecdsa']) this.makeKey(`host-${type}`, '', ['-t', type]);
  }

  fingerprint(type: 'ed25519' | 'ecdsa' = 'ed25519'): string {
    const line = execFileSync('ssh-keygen', ['-l', '-f', this.file(`host-${type}.pub`)], { encoding: 'utf8' });
    return line.split(' ')[1] ?? '';
  }

  connections(): number {
    return this.child?.pid ? childrenOf(this.child.pid).length : 0;
  }

  async powerOn(): Promise<void> {
    const config = [
      ...this.options,
      `ListenAddress 127.0.0.1:${this.port}`,
      ...['ed25519', 'ecdsa'].map((type) => `HostKey "${this.file(`host-${type}`)}"`),
      `AuthorizedKeysFile "${this.file('authorized_keys')}"`,
      `AllowUsers ${this.username}`,
      `SetEnv "HOME=${this.folder}" LC_ALL=C.UTF-8`,
      `ForceCommand exec sh '${this.file('entry')}'`,
      ...['StrictModes', 'UsePAM', 'UseDNS', 'PermitUserRC', 'PrintMotd', 'PrintLastLog'].map((name) => `${name} no`),
      'KbdInteractiveAuthentication no',
      'DisableForwarding yes',
      'PidFile none',
      `Match User ${this.username}`,
      'PasswordAuthentication no',
    ];
    writeFileSync(this.file('sshd_config'), `${config.join('\n')}\n`);
    // Run by root, Debian's sshd needs this empty directory, which only its service would make.
    if (process.getuid?.() === 0 && process.platform === 'linux')
      mkdirSync('/run/sshd', { recursive: true, mode: 0o755 });
    const sshd = findTool(SSHD) ?? 'sshd';
    // Since 9.8, sshd turns an address away after a few failed log-ins. Older ones do not know the option.
    const penalties = ['-o', 'PerSourcePenalties=no'];
    const args = ['-D', '-e', '-f', this.file('sshd_config')];
    if (spawnSync(sshd, ['-t', ...args, ...penalties]).status === 0) args.push(...penalties);
    const child = (this.child = spawn(sshd, args, { stdio: ['ignore', 'ignore', 'pipe'] }));
    const kill = (): boolean => child.kill();
    process.once('exit', kill);
    child.once('exit', () => process.off('exit', kill));
    let log = '';
    child.stderr.on('data', (chunk: Buffer) => (log = (log + chunk.toString()).slice(-5000)));
    await until(() => {
      if (child.exitCode !== null) throw new Error(`sshd has ended: ${log}`);
      return log.includes('Server listening');
    });
  }

  /** Kills the server and the processes that descend from it. */
  async powerOff(): Promise<void> {
    const { child } = this;
    this.child = undefined;
    if (!child?.pid || child.exitCode !== null) return;
    for (const pid of familyOf(child.pid)) {
      try {
        process.kill(pid, 'SIGKILL');
      } catch {
        // It has ended with its parent.
      }
    }
    await once(child, 'exit');
  }

  async stop(): Promise<void> {
    await this.powerOff();
    rmSync(this.folder, { recursive: true, force: true });
  }
}
