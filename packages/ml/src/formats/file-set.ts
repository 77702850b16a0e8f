import type { Queue } from '@syclfs/core';
import { throwIfCancelled } from '@syclfs/core/backend';
import { checkQueue } from '../arguments.js';
import { SourceFile } from './source-file.js';

/** The files behind one model, which close together. */
export class FileSet {
  readonly files: SourceFile[] = [];

  constructor(
    readonly queue: Queue,
    readonly operation: string,
    private readonly signal?: AbortSignal,
  ) {
    checkQueue(queue, operation);
  }

  async open(path: string): Promise<SourceFile> {
    throwIfCancelled(this.signal, { operation: this.operation, path });
    const file = await SourceFile.open(this.queue, path, this.operation);
    this.files.push(file);
    return file;
  }

  /** They were only read, so a failure to close one loses nothing. */
  async close(): Promise<void> {
    await Promise.allSettled(this.files.splice(0).map(async (file) => file.close()));
  }
}
