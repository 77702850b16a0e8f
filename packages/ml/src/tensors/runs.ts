import { elementCount } from './dtypes.js';

/** A box within an array in C order. */
export interface Placement {
  readonly shape: readonly number[];
  readonly start: readonly number[];
}

/** The equally long stretches of elements that copy a box from one array to another, in rising order in both. */
export class Runs {
  readonly length: number;
  readonly count: number;
  /** The fewest elements of the source that lie between two runs. */
  readonly sourceGap: number;
  private readonly sourceStart: number = 0;
  private readonly targetStart: number = 0;
  /** Innermost first. */
  private readonly axes: { size: number; sourceStride: number; targetStride: number }[] = [];

  constructor(sizes: readonly number[], source: Placement, target: Placement) {
    let [length, sourceStride, targetStride] = [1, 1, 1];
    for (let axis = sizes.length - 1; axis >= 0; axis--) {
      const size = sizes[axis]!;
      this.sourceStart += source.start[axis]! * sourceStride;
      this.targetStart += target.start[axis]! * targetStride;
      if (sourceStride === length && targetStride === length) length *= size;
      else if (size > 1) this.axes.push({ size, sourceStride, targetStride });
      sourceStride *= source.shape[axis]!;
      targetStride *= target.shape[axis]!;
    }
    this.length = length;
    this.count = elementCount(sizes) === 0 ? 0 : elementCount(this.axes.map(({ size }) => size));
    this.sourceGap = (this.axes[0]?.sourceStride ?? length) - length;
  }

  sourceOffset(run: number): number {
    return this.offset(run, this.sourceStart, 'sourceStride');
  }

  targetOffset(run: number): number {
    return this.offset(run, this.targetStart, 'targetStride');
  }

  /** Whether every run starts and ends between blocks of this many elements. */
  isAlignedTo(blockLength: number): boolean {
    const strides = this.axes.flatMap(({ sourceStride, targetStride }) => [sourceStride, targetStride]);
    return [this.length, this.sourceStart, this.targetStart, ...strides].every((n) => n % blockLength === 0);
  }

  private offset(run: number, start: number, stride: 'sourceStride' | 'targetStride'): number {
    for (const axis of this.axes) {
      start += (run % axis.size) * axis[stride];
      run = Math.floor(run / axis.size);
    }
    return start;
  }
}
