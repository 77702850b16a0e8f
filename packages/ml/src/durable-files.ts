import { createHash, randomBytes } from 'node:crypto';
import { readlinkSync } from 'node:fs';
import { chmod, mkdir, open, readdir, readlink, realpath, rename, rm, stat } from 'node:fs/promises';
import { hostname } from 'node:os';
import { basename, dirname, join, resolve } from 'node:path';
import { SyclfsError } from '@syclfs/core';
import { errnoError, toSyclfsError } from '@syclfs/core/backend';

const TEMPORARY_NAME = /^\.syclfs-(\w+-\d+)-[0-9a-f]{8}\.tmp$/;

let machineId: string | undefined;

/** Tells apart the machines and containers whose process ids mean different things. */
function thisMachine(): string {
  if (machineId) return machineId;
  let namespace = '';
  try {
    namespace = readlinkSync('/proc/self/ns/pid');
  } catch {
    // No /proc: the host name alone must do.
  }
  return (machineId = createHash('sha256').update(`${hostname()} ${namespace}`).digest('hex').slice(0, 8));
}

/** Names this process in the files that it has not finished, so that another can tell when they are abandoned. */
export function ownerTag(): string {
  return `${thisMachine()}-${process.pid}`;
}

/** Whether the process of an `ownerTag` has ended; `undefined` if it ran on another machine. */
export function hasEnded(owner: string): boolean | undefined {
  const [machine, pid] = owner.split('-');
  if (machine !== thisMachine()) return undefined;
  try {
    process.kill(Number(pid), 0);
    return false;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ESRCH';
  }
}

/** Makes the names in a folder durable. */
export async function syncFolder(folder: string): Promise<void> {
  const handle = await open(folder, 'r');
  try {
    await handle.sync();
  } catch (error) {
    // Some network and FUSE filesystems cannot sync a folder, and commit each rename on their own.
    if (!['EINVAL', 'ENOTSUP'].includes((error as NodeJS.ErrnoException).code ?? '')) throw error;
  } finally {
    await handle.close();
  }
}

/** Makes a folder and its missing parents, durably. */
export async function makeFolder(folder: string): Promise<void> {
  const target = resolve(folder);
  const first = await mkdir(target, { recursive: true });
  if (first === undefined) return;
  for (let made = target; made.length >= first.length; made = dirname(made)) await syncFolder(dirname(made));
}

/**
 * Replaces a file atomically and durably. `write` creates the file at the path that it is given, syncs it and closes
 * it. A symbolic link is followed, and the old file's permissions are kept.
 */
export async function replaceFile<T>(
  path: string,
  operation: string,
  write: (temporaryPath: string) => Promise<T>,
): Promise<T> {
  let temporary: string | undefined;
  try {
    const target = await followLinks(path);
    const old = await stat(target).catch(() => undefined);
    if (old?.isDirectory()) throw errnoError('EISDIR');
    if (old && !old.isFile()) throw new SyclfsError('ERR_UNSUPPORTED', 'this is no regular file. Name one that is');
    const folder = dirname(target);
    await removeAbandoned(folder);
    temporary = join(folder, `.syclfs-${ownerTag()}-${randomBytes(4).toString('hex')}.tmp`);
    // A private file's new bytes are never readable by others, not even for a moment.
    if (old) await (await open(temporary, 'wx', (old.mode & 0o777) | 0o600)).close();
    const result = await write(temporary);
    if (old) await chmod(temporary, old.mode & 0o777);
    await rename(temporary, target);
    await syncFolder(folder);
    return result;
  } catch (thrown) {
    if (temporary) await rm(temporary, { force: true }).catch(() => {});
    const error = toSyclfsError(thrown, { operation, path });
    if (error.path !== temporary) throw error;
    throw new SyclfsError(error.code, error.reason, { operation, path, cause: error });
  }
}

/** `replaceFile` for a small file that is already in memory. */
export function replaceFileWith(path: string, operation: string, contents: string | Uint8Array): Promise<void> {
  return replaceFile(path, operation, (temporary) => writeSynced(temporary, contents));
}

export async function writeSynced(path: string, contents: string | Uint8Array): Promise<void> {
  const handle = await open(path, 'w');
  try {
    await handle.writeFile(contents);
    await handle.sync();
  } finally {
    await handle.close();
  }
}

/** Like `realpath`, but the last name, or a link's target, need not exist yet. */
async function followLinks(path: string): Promise<string> {
  try {
    return await realpath(path);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ENOENT' || path === '' || path.endsWith('/')) throw error;
    const folder = await realpath(dirname(path));
    const link = await readlink(path).catch(() => undefined);
    return link === undefined ? join(folder, basename(path)) : followLinks(resolve(folder, link));
  }
}

const sweptFolders = new Set<string>();

/** Removes what killed processes left half written. Once for each folder, since a listing may be long. */
async function removeAbandoned(folder: string): Promise<void> {
  if (sweptFolders.has(folder)) return;
  if (sweptFolders.size >= 256) sweptFolders.clear();
  sweptFolders.add(folder);
  for (const name of await readdir(folder).catch(() => [])) {
    const owner = TEMPORARY_NAME.exec(name)?.[1];
    if (owner && hasEnded(owner)) await rm(join(folder, name), { force: true }).catch(() => {});
  }
}
