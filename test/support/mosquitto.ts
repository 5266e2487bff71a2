import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { freePort } from '../../scripts/ports';
import { findTool, MOSQUITTO } from '../../scripts/system-packages';
import { until } from '../../scripts/wait';

/** A real MQTT broker on loopback, which stores nothing. */
export class Mosquitto {
  private readonly folder = mkdtempSync(path.join(tmpdir(), 'nodespace-mosquitto-'));
  private child?: ChildProcess;

  private constructor(readonly port: number) {}

  static async start() {
    return new Mosquitto(await freePort()).launch();
  }

  async launch() {
    const file = path.join(this.folder, 'mosquitto.conf');
    writeFileSync(file, `listener ${this.port} 127.0.0.1\nallow_anonymous true\nlog_dest stderr\n`);
    let log = '';
    this.child = spawn(findTool(MOSQUITTO) ?? 'mosquitto', ['-c', file], { stdio: ['ignore', 'ignore', 'pipe'] });
    this.child.stderr?.on('data', (chunk) => (log += chunk));
    await until(() => log.includes(' running'), 'Mosquitto to run');
    return this;
  }

  async halt() {
    if (this.child?.kill('SIGKILL')) await once(this.child, 'exit');
  }

  async stop() {
    await this.halt();
    rmSync(this.folder, { recursive: true, force: true });
  }
}
