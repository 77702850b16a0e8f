import type { ElementType, Item, KernelFs } from '@syclfs/core';

/** A module's export that `syclfs run` calls for each file. `T` is the `--type`. What it returns is printed. */
export type FileKernel<T extends ElementType = 'u8'> = (
  item: Item,
  args: {
    readonly fs: KernelFs<T>;
    /** A channel that no other thread uses. */
    readonly channel: number;
    readonly path: string;
    readonly paths: readonly string[];
    readonly type: T;
    /** The strings of each `--set NAME=VALUE`. */
    readonly settings: Readonly<Record<string, string>>;
  },
) => unknown;
