import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import path from 'node:path';

export interface SystemTool {
  /** Its names on the PATH, or the whole path of one of its files. */
  readonly commands: readonly string[];
  /** The Debian packages that bring it. */
  readonly packages: readonly string[];
}

export const CHROMIUM: SystemTool = {
  commands: [process.env.CHROMIUM ?? 'chromium', 'chromium-browser', 'google-chrome'],
  packages: ['chromium', 'fonts-liberation'],
};

/** Arial, or a font with its widths. The editor asks for it. */
export const EDITOR_FONT: SystemTool = {
  commands: [
    '/usr/share/fonts/truetype/liberation',
    '/usr/share/fonts/liberation-sans',
    '/System/Library/Fonts/Helvetica.ttc',
    'C:/Windows/Fonts/arial.ttf',
  ],
  packages: ['fonts-liberation'],
};

/** `prlimit` and `setpriv`, with which tests fill a disk and lock a folder. */
export const UTIL_LINUX: SystemTool = { commands: ['prlimit'], packages: ['util-linux'] };

export const COMPILER: SystemTool = { commands: ['c++', 'cl.exe'], packages: ['g++', 'make', 'python3'] };

export const GIT: SystemTool = { commands: ['git', 'git.exe'], packages: ['git'] };

export const SSHD: SystemTool = {
  commands: ['sshd', '/usr/sbin/sshd'],
  packages: ['openssh-server', 'openssh-client', 'procps'],
};

export const SOCAT: SystemTool = { commands: ['socat'], packages: ['socat'] };

export const MOSQUITTO: SystemTool = { commands: ['mosquitto', '/usr/sbin/mosquitto'], packages: ['mosquitto'] };

export const DROPBEAR: SystemTool = { commands: ['dropbear', '/usr/sbin/dropbear'], packages: ['dropbear-bin'] };
export const NSS_WRAPPER: SystemTool = { commands: ['/usr/share/doc/libnss-wrapper'], packages: ['libnss-wrapper'] };
export const BUSYBOX: SystemTool = { commands: ['busybox'], packages: ['busybox'] };
export const ZSH: SystemTool = { commands: ['zsh'], packages: ['zsh'] };
export const FISH: SystemTool = { commands: ['fish'], packages: ['fish'] };
export const LESS: SystemTool = { commands: ['less'], packages: ['less'] };
export const PUTTYGEN: SystemTool = { commands: ['puttygen'], packages: ['putty-tools'] };

export const LIGHTTPD: SystemTool = { commands: ['lighttpd', '/usr/sbin/lighttpd'], packages: ['lighttpd'] };
export const LIGHTTPD_TLS: SystemTool = {
  commands: ['/usr/lib/lighttpd/mod_openssl.so', '/usr/lib64/lighttpd/mod_openssl.so'],
  packages: ['lighttpd-mod-openssl'],
};
export const TINYPROXY: SystemTool = { commands: ['tinyproxy'], packages: ['tinyproxy-bin'] };

export const FIREFOX: SystemTool = { commands: ['firefox-esr', 'firefox'], packages: ['firefox-esr'] };

export const PYMODBUS: SystemTool = {
  commands: ['/usr/lib/python3/dist-packages/pymodbus'],
  packages: ['python3-pymodbus', 'python3-serial', 'python3-serial-asyncio'],
};

export const LIBMODBUS: SystemTool = { commands: ['/usr/include/modbus/modbus.h'], packages: ['libmodbus-dev'] };

export const POSTGRES: SystemTool = { commands: ['/usr/lib/postgresql'], packages: ['postgresql'] };
export const INFLUXDB: SystemTool = { commands: ['influxd'], packages: ['influxdb'] };
export const VICTORIA_METRICS: SystemTool = { commands: ['victoria-metrics'], packages: ['victoria-metrics'] };

export const QEMU_ARM64: SystemTool = { commands: ['qemu-aarch64'], packages: ['qemu-user'] };
export const ARM64_LIBRARIES: SystemTool = {
  commands: ['/usr/aarch64-linux-gnu/lib/libstdc++.so.6'],
  packages: ['libstdc++6-arm64-cross'],
};

export function findTool({ commands }: SystemTool): string | undefined {
  const folders = (process.env.PATH ?? '').split(path.delimiter);
  return commands
    .flatMap((command) => folders.map((folder) => path.resolve(folder, command)))
    .find((file) => existsSync(file));
}

export function installLine(tools: readonly SystemTool[]): string {
  return `apt-get install -y --no-install-recommends ${tools.flatMap(({ packages }) => packages).join(' ')}`;
}

/** Installs the missing tools if this is root on Debian. Returns those that are still missing. */
export function provideTools(tools: readonly SystemTool[]): SystemTool[] {
  const missing = tools.filter((tool) => !findTool(tool));
  if (missing.length > 0 && process.getuid?.() === 0 && existsSync('/etc/debian_version')) {
    const env = { ...process.env, DEBIAN_FRONTEND: 'noninteractive' };
    spawnSync(`apt-get update -q; ${installLine(missing)}`, { shell: true, stdio: 'inherit', env });
  }
  return missing.filter((tool) => !findTool(tool));
}
