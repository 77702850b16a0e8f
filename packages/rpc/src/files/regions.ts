import { instantiate, type MemoryBlock, type Portable, type Region } from '@syclfs/core/backend';

/** A longer region gets a view for each call, since drivers may take a view's offsets as 32-bit numbers. */
const WHOLE_VIEW_LIMIT_BYTES = 2 ** 31 - 1;

/** Bytes of a buffer that host threads may touch. */
export interface HostBytes {
  readonly buffer: ArrayBufferLike;
  readonly byteOffset: number;
}

/** What a runner is told of a region. Without `dma` it gets no reference to the memory. */
export interface RegionInfo {
  readonly block: MemoryBlock;
  readonly host?: HostBytes;
  readonly mapped?: Portable<Uint8Array>;
}

export function describeRegions(regions: readonly Region[], dma: boolean): RegionInfo[] {
  return regions.map(({ block, host, mapped }) => (dma ? { block, host, mapped } : { block }));
}

/** A region on a runner thread. */
export class KnownRegion {
  readonly block: MemoryBlock;
  readonly #addressLow: number;
  readonly #addressHigh: number;
  /** Set where the host can touch the whole region through one view. */
  readonly view: Uint8Array | undefined;

  static async create(info: RegionInfo): Promise<KnownRegion> {
    // Where there are both, `host` is only a copy while a kernel runs.
    return new KnownRegion(info.block, info.mapped ? await instantiate(info.mapped, undefined) : info.host);
  }

  private constructor(
    block: MemoryBlock,
    readonly host: HostBytes | undefined,
  ) {
    this.block = block;
    this.#addressLow = Number(BigInt.asUintN(32, block.address));
    this.#addressHigh = Number(BigInt.asIntN(32, block.address >> 32n));
    this.view = host && block.byteLength <= WHOLE_VIEW_LIMIT_BYTES ? this.part(0, block.byteLength) : undefined;
  }

  part(byteOffset: number, byteLength: number): Uint8Array {
    return new Uint8Array(this.host!.buffer, this.host!.byteOffset + byteOffset, byteLength);
  }

  holds(byteOffset: number, byteLength: number): boolean {
    return byteOffset >= 0 && byteOffset <= this.block.byteLength - byteLength;
  }

  /** How far a device's address lies from the first byte. It comes in halves, as it may be too large for a number. */
  distanceTo(low: number, high: number): number {
    return ((high - this.#addressHigh) | 0) * 2 ** 32 + ((low >>> 0) - this.#addressLow);
  }
}
