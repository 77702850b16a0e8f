import { invalidArgument } from '@syclfs/core/backend';

/** Each is true by default. False forces the fallback, as does naming the part in `SYCLFS_DISABLE`. */
export interface NativeOptions {
  /** Without the addon, files go through `node:fs`. */
  readonly addon?: boolean;
  /** Without io_uring, direct I/O uses threads. */
  readonly ioUring?: boolean;
  /** Without direct I/O, every byte goes through the page cache. */
  readonly direct?: boolean;
}

const VARIABLE_NAMES = { addon: 'addon', ioUring: 'io_uring', direct: 'direct', simd: 'simd' } as const;
type Part = keyof typeof VARIABLE_NAMES;

/** For each part that is switched off, what did it. */
export type Switches = Partial<Record<Part, string>>;

export function readSwitches(options: NativeOptions = {}): Switches {
  const known: string[] = Object.values(VARIABLE_NAMES);
  const named = (process.env.SYCLFS_DISABLE ?? '').split(/[\s,]+/).filter(Boolean);
  for (const name of named) {
    if (!known.includes(name)) throw invalidArgument('each name in SYCLFS_DISABLE', `one of ${known.join(', ')}`, name);
  }
  const switches: Switches = {};
  for (const [part, name] of Object.entries(VARIABLE_NAMES) as [Part, string][]) {
    const value: unknown = part === 'simd' ? undefined : options[part];
    if (value !== undefined && typeof value !== 'boolean') throw invalidArgument(part, 'true or false', value);
    if (value === false) switches[part] = `the option \`${part}: false\``;
    else if (named.includes(name)) switches[part] = `SYCLFS_DISABLE=${name}`;
  }
  return switches;
}
