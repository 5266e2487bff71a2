import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import path from 'node:path';
import { Fault, messageOf, problemOf, within } from '../../core/common/errors';
import { checkFileSize } from '../../core/files/document';
import { readBytes } from '../../core/files/user-files';
import { parseDrawing } from '../drawing/parse';
import { type CellEdit, withCellData } from './cell-data';

const ANYONE_MAY_WRITE = 0o222;

export interface FileEdit extends CellEdit {
  /** Of the file as the user has seen it. */
  readonly version: string;
}

export function versionOf(bytes: Buffer): string {
  return createHash('sha256').update(bytes).digest('base64url');
}

/** Refuses any other kind of file. */
export function drawingBytes(file: string): Buffer {
  const bytes = readBytes(file);
  within(path.basename(file), () => parseDrawing(bytes));
  return bytes;
}

function readUnchanged(file: string, version: string): Buffer {
  const bytes = readBytes(file);
  if (versionOf(bytes) === version) return bytes;
  throw new Fault(
    `${path.basename(file)} has been changed meanwhile, so nothing was saved; check the shape and try again`,
    'changed',
  );
}

export function editedBytes(file: string, edit: FileEdit): Buffer {
  const name = path.basename(file);
  const bytes = readUnchanged(file, edit.version);
  const changed = within(name, () => withCellData(bytes, edit));
  checkFileSize(changed.length, name);
  return changed;
}

/** A power cut leaves the old file or the new one. Nothing here waits, so two edits cannot overtake each other. */
function replace(file: string, bytes: Buffer, version: string): void {
  const partial = path.join(path.dirname(file), `.${path.basename(file)}.saving`);
  const { mode, uid, gid } = fs.statSync(file);
  // Renaming would get round the file's own protection.
  if ((mode & ANYONE_MAY_WRITE) === 0 || problemOf(() => fs.accessSync(file, fs.constants.W_OK)))
    throw new Error('it is write-protected');
  try {
    fs.writeFileSync(partial, bytes, { flush: true, mode });
    // Only root can give a file away, and some file systems know neither owners nor modes.
    problemOf(() => fs.chownSync(partial, uid, gid));
    problemOf(() => fs.chmodSync(partial, mode));
    readUnchanged(file, version);
    fs.renameSync(partial, file);
  } finally {
    fs.rmSync(partial, { force: true });
  }
}

/** Replaces the file, or the one that it links to, if it is still at this version. */
export function saveOver(file: string, bytes: Buffer, version: string): void {
  try {
    if (versionOf(bytes) !== version) replace(fs.realpathSync(file), bytes, version);
  } catch (error) {
    throw error instanceof Fault ? error : new Fault(`cannot save ${file}: ${messageOf(error)}`, 'not saved');
  }
}
