import { readFileSync } from 'node:fs';
import type { ElementType } from '@syclfs/core';

export type Scanners = Record<ElementType | 'quickF32' | 'rgba', (beginByte: number, endByte: number) => void> & {
  memory: { buffer: ArrayBuffer };
};
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object) => { exports: Scanners };
};

export function loadScanners(): Scanners | undefined {
  const bytes = readFileSync(new URL('./stats.wasm', import.meta.url));
  try {
    return new WebAssembly.Instance(new WebAssembly.Module(bytes)).exports;
  } catch {
    return undefined; // no SIMD, no JIT, or `ulimit -v` refuses the address space: the plain loop gives the same
  }
}
