import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** The folder that holds syclfs.h, for a compiler's `-I`. */
export const includeDirectory: string = fileURLToPath(new URL('../include', import.meta.url));

let headers: Readonly<Record<string, string>> | undefined;

function withPartsInlined(name: string): string {
  const text = readFileSync(join(includeDirectory, name), 'utf8');
  return text.replace(/^#include "(syclfs_\w+\.h)"$/gm, (_line, part: string) => withPartsInlined(part));
}

/** The headers by include name, with syclfs.h as one text, for compilers that take them from memory. */
export function deviceHeaders(): Readonly<Record<string, string>> {
  return (headers ??= Object.freeze({
    'syclfs.h': withPartsInlined('syclfs.h'),
    'syclfs.hpp': withPartsInlined('syclfs.hpp'),
  }));
}
