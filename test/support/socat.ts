import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { findTool, SOCAT } from '../../scripts/system-packages';
import { until } from '../../scripts/wait';

/** Two pseudo-terminals joined like a serial cable. Their paths exist only while it is plugged in. */
export class SerialCable {
  private readonly folder = mkdtempSync(path.join(tmpdir(), 'nodespace-serial-'));
  readonly near = path.join(this.folder, 'near');
  readonly far = path.join(this.folder, 'far');
  private child?: ChildProcess;

  async plugIn() {
    const ends = [this.near, this.far];
    this.child = spawn(
      findTool(SOCAT) ?? 'socat',
      ends.map((end) => `pty,raw,echo=0,link=${end}`),
      { stdio: 'ignore' },
    );
    await until(() => ends.every((end) => existsSync(end)), 'socat to make its terminals');
  }

  async unplug() {
    const { child } = this;
    this.child = undefined;
    if (child?.kill()) await once(child, 'exit');
  }

  async remove() {
    await this.unplug();
    rmSync(this.folder, { recursive: true, force: true });
  }
}
