/** Hands out stretches of a space, first fit, and joins those that are given back. */
export class Extents {
  /** In rising order, and never adjacent. */
  private readonly free: { start: number; end: number }[];

  constructor(capacity: number) {
    this.free = [{ start: 0, end: capacity }];
  }

  take(length: number): number | undefined {
    if (length === 0) return 0;
    const index = this.free.findIndex(({ start, end }) => end - start >= length);
    const extent = this.free[index];
    if (!extent) return undefined;
    if ((extent.start += length) === extent.end) this.free.splice(index, 1);
    return extent.start - length;
  }

  give(start: number, length: number): void {
    if (length === 0) return;
    const found = this.free.findIndex((extent) => extent.start > start);
    const index = found < 0 ? this.free.length : found;
    const [before, after] = [this.free[index - 1], this.free[index]];
    const [joinsBefore, joinsAfter] = [before?.end === start, after?.start === start + length];
    const joined = { start: joinsBefore ? before!.start : start, end: joinsAfter ? after!.end : start + length };
    this.free.splice(index - Number(joinsBefore), Number(joinsBefore) + Number(joinsAfter), joined);
  }
}
