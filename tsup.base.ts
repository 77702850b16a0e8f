import type { Options } from 'tsup';

/** Entries land side by side in `dist`, so any of them finds another by `new URL('./name.js', import.meta.url)`. */
export function packageBuild(entry: Record<string, string>): Options {
  return {
    entry,
    format: 'esm',
    target: 'node20',
    splitting: true,
    clean: true,
    removeNodeProtocol: false,
    silent: true,
  };
}
