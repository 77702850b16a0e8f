import { openFile, SyclfsError, type DeviceArray, type ElementArray, type ErrorCode } from '@syclfs/core';
import type { HostFile, Queue } from '@syclfs/core';

export const REDOWNLOAD = 'Download or copy the file again';

/** An open file of tensors. It stays open, so that replacing the path never mixes one file's header with another's data. */
export class SourceFile {
  private constructor(
    private readonly file: HostFile,
    readonly path: string,
    readonly byteLength: number,
    private readonly operation: string,
  ) {}

  static async open(queue: Queue, path: string, operation: string): Promise<SourceFile> {
    const file = await openFile(queue, path, 'r');
    try {
      return new SourceFile(file, path, await file.size(), operation);
    } catch (error) {
      await file.close();
      throw error;
    }
  }

  error(code: ErrorCode, reason: string, offset?: number): SyclfsError {
    return new SyclfsError(code, reason, { operation: this.operation, path: this.path, offset });
  }

  corrupt(reason: string, offset?: number): SyclfsError {
    return this.error('ERR_CORRUPT', `${reason}. ${REDOWNLOAD}`, offset);
  }

  /** Throws unless the file reaches as far as `end`. */
  require(end: number, what: string): void {
    if (end <= this.byteLength) return;
    const reason = `the file is truncated: it has ${this.byteLength} bytes, but ${what} ends at byte ${end}`;
    throw this.corrupt(reason, this.byteLength);
  }

  async bytes(position: number, byteLength: number, what: string): Promise<Buffer> {
    this.require(position + byteLength, what);
    const bytes = Buffer.alloc(byteLength);
    await this.read(bytes, position);
    return bytes;
  }

  /** Fills the array, or at least its first `neededBytes`. */
  async read(
    array: ElementArray | DeviceArray,
    position: number,
    signal?: AbortSignal,
    neededBytes = array.byteLength,
  ): Promise<void> {
    if (neededBytes === 0) return;
    const count = await this.file.read(array, { position, signal });
    if (count < neededBytes) throw this.corrupt('the file was truncated after it was opened', position + count);
  }

  close(): Promise<void> {
    return this.file.close();
  }
}
