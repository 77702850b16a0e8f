import { readdirSync, statSync, type Dirent, type Stats } from 'node:fs';
import { normalize, relative } from 'node:path';
import { SyclfsError } from '@syclfs/core';
import { errnoError, toSyclfsError } from '@syclfs/core/backend';

export interface InputFile {
  readonly path: string;
  readonly sizeBytes: number;
  /** Named by the user, and not found in a folder or by a pattern. */
  readonly isNamed: boolean;
}

export interface Inputs {
  readonly files: InputFile[];
  readonly errors: SyclfsError[];
  /** What a folder held besides files: pipes, devices, and links that go round. */
  readonly skipped: string[];
}

/** A path that exists is itself, whatever characters it holds. Only one that does not is tried as a pattern. */
export async function expandPattern(operand: string): Promise<string[]> {
  if (!/[*?[{]/.test(operand) || statOf(operand)) return [operand];
  // The same goes for the folders that lead up to the pattern.
  const parts = operand.split('/');
  let literalCount = parts.length - 1;
  while (literalCount > 0 && !statOf(`${parts.slice(0, literalCount).join('/')}/`)) literalCount--;
  const prefix = literalCount > 0 ? `${parts.slice(0, literalCount).join('/')}/` : '';
  const matches = await matchesOf(parts.slice(literalCount).join('/'), prefix || '.');
  if (matches.length > 0) return matches.sort().map((match) => (match === '.' ? prefix || match : prefix + match));
  const reason = 'no file has this name, and none matches it as a pattern. Check the path';
  throw new SyclfsError('ENOENT', reason, { operation: 'open', path: operand });
}

/** With what glob passes over, so that it is reported: a folder that cannot be listed, and a missing name in braces. */
async function matchesOf(pattern: string, cwd: string): Promise<string[]> {
  const { Glob, hasMagic, unescape } = await import('glob');
  const unlisted: string[] = [];
  const list = (folder: string, options: { withFileTypes: true }): Dirent[] => {
    try {
      return readdirSync(folder, options);
    } catch (error) {
      if (!['ENOENT', 'ENOTDIR'].includes(toSyclfsError(error).code)) unlisted.push(relative(cwd, folder) || '.');
      throw error;
    }
  };
  const glob = new Glob(pattern, { cwd, noext: true, fs: { readdirSync: list } });
  const found = [...glob.walkSync(), ...unlisted];
  if (found.length === 0) return found;
  const names = glob.patterns.map((each) => each.globString()).filter((each) => !hasMagic(each, { noext: true }));
  return [...new Set([...found, ...names.map((name) => normalize(unescape(name)).replace(/\/$/, ''))])];
}

export function statOf(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}

/** The files of each operand in turn, each path once. Folders are walked depth first, in the order of their names. */
export async function listInputs(operands: readonly string[]): Promise<Inputs> {
  const inputs: Inputs = { files: [], errors: [], skipped: [] };
  const seenPaths = new Set<string>();

  const visit = (path: string, isNamed: boolean, seenFolders: Set<string>): void => {
    if (seenPaths.has(path)) return;
    seenPaths.add(path);
    try {
      const stats = statSync(path);
      if (stats.isFile()) inputs.files.push({ path, sizeBytes: stats.size, isNamed });
      else if (stats.isDirectory()) visitFolder(path, seenFolders);
      else if (isNamed) throw notAFile(stats);
      else inputs.skipped.push(path);
    } catch (error) {
      if (!isNamed && (error as NodeJS.ErrnoException).code === 'ELOOP') inputs.skipped.push(path);
      else inputs.errors.push(lookupError(error, path));
    }
  };

  const visitFolder = (path: string, seenFolders: Set<string>): void => {
    const { dev, ino } = statSync(path, { bigint: true });
    if (seenFolders.has(`${dev}:${ino}`)) return;
    seenFolders.add(`${dev}:${ino}`);
    const prefix = path.endsWith('/') ? path : `${path}/`;
    for (const name of readdirSync(path).sort()) visit(prefix + name, false, seenFolders);
  };

  for (const operand of operands) {
    try {
      const seenFolders = new Set<string>();
      for (const path of await expandPattern(operand)) visit(path, path === operand, seenFolders);
    } catch (error) {
      inputs.errors.push(lookupError(error, operand));
    }
  }
  return inputs;
}

function notAFile(stats: Stats): SyclfsError {
  if (stats.isFIFO() || stats.isSocket()) return errnoError('ESPIPE');
  return new SyclfsError('ERR_UNSUPPORTED', 'this is a device, and not a file. Save its data to a file first');
}

function lookupError(error: unknown, path: string): SyclfsError {
  const details = { operation: 'open', path };
  const typed = toSyclfsError(error, details);
  if (typed.code !== 'ENOENT') return typed;
  if (path === '-') return errnoError('ESPIPE', details);
  return path.includes('\ufffd') ? new SyclfsError('EILSEQ', 'its name is not UTF-8. Rename it', details) : typed;
}
