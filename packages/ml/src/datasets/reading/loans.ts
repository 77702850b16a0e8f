import type { Block, ByteWindow } from './byte-window.js';

/** Samples that lie in read buffers, with no copy. One that is never given back only leaves its buffers to the collector. */
export class Loans {
  readonly #blocks = new WeakMap<object, Block[]>();

  async borrow<T>(window: ByteWindow, read: () => Promise<T>): Promise<T> {
    const blocks: Block[] = (window.lent = []);
    const item = await read();
    if (item && blocks.length > 0) this.#blocks.set(item, blocks);
    return item;
  }

  giveBack(item: unknown): void {
    for (const block of this.#blocks.get(item as object)?.splice(0) ?? []) block.release?.();
  }
}
