import { existsSync, readdirSync } from 'node:fs';
import path from 'node:path';

export const ROOT = path.resolve(__dirname, '..');

export function fromRoot(...parts: string[]): string {
  return path.join(ROOT, ...parts);
}

/** The folders under nodes/ that hold a node. */
export function nodeNames(): string[] {
  return readdirSync(fromRoot('nodes')).filter((name) => existsSync(fromRoot('nodes', name, 'node.ts')));
}

export function typeOfNode(name: string): string {
  return name === 'space' ? 'nodespace' : `nodespace-${name}`;
}
