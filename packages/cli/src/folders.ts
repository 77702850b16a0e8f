import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { SyclfsError } from '@syclfs/core';
import { toSyclfsError } from '@syclfs/core/backend';

/** The absolute path of a folder that exists. */
export function existingFolder(path: string, operation: string): string {
  try {
    if (statSync(path).isDirectory()) return resolve(path);
    throw new SyclfsError('ENOTDIR', 'this is not a folder. Name a folder on the drive');
  } catch (error) {
    throw toSyclfsError(error, { operation, path });
  }
}
