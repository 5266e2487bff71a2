import { readdir, stat } from 'node:fs/promises';
import type { SerialPort } from 'serialport';
import { Fault, messageOf } from '../common/errors';
import type { Channel, SerialSettings } from './channel';
import { loadLibrary } from './load-library';
import type { Attempt } from './supervisor';

const CAUSES: readonly [RegExp, string][] = [
  [/no such file|file not found/i, 'there is no such port (is the adapter plugged in?)'],
  [/permission denied/i, 'permission denied; add the user that runs Node-RED to the group dialout'],
  [/cannot lock|resource busy|access denied/i, 'another program, or a link with other settings, has it open'],
];

/** Ports are locked until their closing is through, which a deploy does not wait for. */
const closing = new Map<string, Promise<unknown>>();

async function loadSerialPort(): Promise<typeof SerialPort> {
  return (await loadLibrary('serialport', () => import('serialport'))).SerialPort;
}

/** serialport opens any path, even a file. */
async function requireDevice(device: string): Promise<void> {
  if (process.platform !== 'win32' && !(await stat(device)).isCharacterDevice())
    throw new Error('it is not a serial port');
}

export async function openSerial(settings: SerialSettings, { lost }: Attempt): Promise<Channel> {
  const { device, baudRate, parity, stopBits = 1 } = settings;
  const port = new (await loadSerialPort())({ path: device, baudRate, parity, stopBits, autoOpen: false });
  const gone = (): void => lost(new Fault(`${device} has gone (is the adapter plugged in?)`, 'not connected'));
  port.on('error', gone).on('close', gone);
  try {
    await closing.get(device);
    await requireDevice(device);
    await new Promise<void>((resolve, reject) => port.open((error) => (error ? reject(error) : resolve())));
  } catch (error) {
    const cause = CAUSES.find(([pattern]) => pattern.test(messageOf(error)))?.[1] ?? messageOf(error);
    throw new Fault(`cannot open ${device}: ${cause}`, 'cannot open', { cause: error });
  }
  // A start bit and eight data bits come first.
  const bitsPerByte = 9 + (parity === 'none' ? 0 : 1) + stopBits;
  return {
    byteTime: (1000 * bitsPerByte) / baudRate,
    listen: (receive) => port.on('data', receive),
    write: (bytes) => port.write(bytes),
    close: () => {
      if (port.isOpen) closing.set(device, new Promise((resolve) => port.close(resolve)));
    },
  };
}

/** The library's own type is not reachable through its package's exports. */
interface PortInfo {
  readonly path: string;
  readonly pnpId?: string;
  readonly manufacturer?: string;
}

export interface PortEntry {
  readonly path: string;
  readonly description: string;
}

/** On Linux, a USB adapter is offered by the name that it keeps when it is plugged in again. */
export async function listSerialPorts(): Promise<PortEntry[]> {
  const library = await loadSerialPort();
  try {
    const ports = (await library.list()) as PortInfo[];
    return ports.map(({ path, pnpId, manufacturer = '' }) =>
      process.platform === 'linux' && pnpId
        ? { path: `/dev/serial/by-id/${pnpId}`, description: `${path} ${manufacturer}`.trim() }
        : { path, description: manufacturer },
    );
  } catch (error) {
    if (process.platform !== 'linux') throw error;
    // The library asks udevadm, which containers lack.
    const names = (await readdir('/dev')).filter((name) => /^tty(?:USB|ACM|AMA|S)\d+$/.test(name));
    return names.map((name) => ({ path: `/dev/${name}`, description: '' }));
  }
}
