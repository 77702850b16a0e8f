import { existsSync } from 'node:fs';
import { lstat, readdir, stat } from 'node:fs/promises';
import { SyclfsError } from '@syclfs/core';
import { invalidArgument, toSyclfsError } from '@syclfs/core/backend';

const MAX_EXPANSIONS = 10_000_000;
const WILDCARD = /[*?]|\[.+\]/;

/** The files that paths or patterns name: braces in their written order, and each wildcard's matches sorted. */
export async function expandPaths(patterns: string | readonly string[], operation: string): Promise<string[]> {
  const list: readonly unknown[] = Array.isArray(patterns) ? patterns : [patterns];
  if (list.length === 0) throw invalidArgument('the paths', 'at least one', patterns, { operation });
  const paths: string[] = [];
  for (const pattern of list) {
    if (typeof pattern !== 'string' || pattern === '' || pattern.includes('\0')) {
      throw invalidArgument('each path', 'a string that names files', pattern, { operation });
    }
    if (!/[*?[{]/.test(pattern) || existsSync(pattern)) {
      paths.push(pattern);
      continue;
    }
    for (const expanded of expandBraces(pattern, operation)) {
      const matches = WILDCARD.test(expanded) ? await matchWildcards(expanded, operation) : [expanded];
      if (matches.length === 0) {
        const reason = 'no file matches this pattern (ENOENT). Check it, and the working folder';
        throw new SyclfsError('ENOENT', reason, { operation, path: expanded });
      }
      for (const match of matches) paths.push(match);
    }
  }
  return paths;
}

/** `{a,b}` and `{008..011}`, nested or side by side, as a shell expands them. Other braces are plain characters. */
export function expandBraces(pattern: string, operation: string): string[] {
  const checkCount = (count: number): void => {
    if (count <= MAX_EXPANSIONS) return;
    const reason = `the braces name more than ${MAX_EXPANSIONS} files. Check their ranges`;
    throw new SyclfsError('ERR_TOO_LARGE', reason, { operation, path: pattern });
  };
  for (let open = pattern.indexOf('{'); open >= 0; open = pattern.indexOf('{', open + 1)) {
    const cuts = cutsOfBraces(pattern, open);
    if (!cuts) continue;
    const parts = cuts.slice(1).map((cut, i) => pattern.slice(cuts[i]! + 1, cut));
    const choices =
      parts.length > 1 ? parts.flatMap((part) => expandBraces(part, operation)) : expandRange(parts[0]!, checkCount);
    if (!choices) continue;
    const tails = expandBraces(pattern.slice(cuts.at(-1)! + 1), operation);
    checkCount(choices.length * tails.length);
    return choices.flatMap((choice) => tails.map((tail) => pattern.slice(0, open) + choice + tail));
  }
  return [pattern];
}

/** The places of the opening brace, its own commas and its closing brace. */
function cutsOfBraces(pattern: string, open: number): number[] | undefined {
  const cuts = [open];
  for (let i = open + 1, depth = 1; i < pattern.length; i++) {
    if (pattern[i] === '{') depth++;
    else if (pattern[i] === ',' && depth === 1) cuts.push(i);
    else if (pattern[i] === '}' && --depth === 0) return [...cuts, i];
  }
  return undefined;
}

function expandRange(text: string, checkCount: (count: number) => void): string[] | undefined {
  const [, from, to, stepText = '1'] = /^(\d+|[a-z])\.\.(\d+|[a-z])(?:\.\.(\d+))?$/i.exec(text) ?? [];
  if (!from || !to) return undefined;
  const isNumeric = /\d/.test(from);
  if (isNumeric !== /\d/.test(to)) return undefined;
  const [first, last] = [from, to].map((end) => (isNumeric ? Number(end) : end.charCodeAt(0))) as [number, number];
  const step = (Number(stepText) || 1) * (last < first ? -1 : 1);
  const length = Math.floor((last - first) / step) + 1;
  checkCount(length);
  const width = /^0\d/.test(from) || /^0\d/.test(to) ? Math.max(from.length, to.length) : 0;
  return Array.from({ length }, (_, i) =>
    isNumeric ? String(first + i * step).padStart(width, '0') : String.fromCharCode(first + i * step),
  );
}

// The usual glob libraries pass over a folder that they cannot list, which would drop its shards in silence.
async function matchWildcards(pattern: string, operation: string): Promise<string[]> {
  const found = new Set<string>();
  const absentIsFine = (path: string) => (error: NodeJS.ErrnoException) => {
    if (error.code !== 'ENOENT' && error.code !== 'ENOTDIR') throw toSyclfsError(error, { operation, path });
    return undefined;
  };
  const visit = async (folder: string, [part, ...rest]: string[]): Promise<void> => {
    const enter = async (name: string, isKnownFile: boolean): Promise<void> => {
      const path = folder + name;
      if (rest.length > 0) return visit(`${path}/`, rest);
      if (isKnownFile) return void found.add(path);
      const target = await stat(path).catch(absentIsFine(path));
      // A link that leads nowhere is a missing shard, which opening it will report.
      if (target ? target.isFile() : await lstat(path).catch(absentIsFine(path))) found.add(path);
    };
    if (!WILDCARD.test(part!) || (rest.length > 0 && existsSync(folder + part))) return enter(part!, false);
    const listing = await readdir(folder || '.', { withFileTypes: true }).catch(absentIsFine(folder));
    const entries = (listing ?? []).filter(({ name }) => !name.startsWith('.') || part!.startsWith('.'));
    if (part === '**') {
      await visit(folder, rest.length > 0 ? rest : ['*']);
      for (const entry of entries) if (entry.isDirectory()) await visit(`${folder}${entry.name}/`, [part, ...rest]);
      return;
    }
    const matcher = wildcardMatcher(part!, operation);
    for (const entry of entries) if (matcher.test(entry.name)) await enter(entry.name, entry.isFile());
  };
  await visit('', pattern.split('/'));
  return [...found].sort();
}

function wildcardMatcher(part: string, operation: string): RegExp {
  const source = part.replace(/\*+|\?|\[[!^]?[^\]]+\]|[\\^$.+()[\]{}|]/g, (token) => {
    if (token.startsWith('*')) return '.*';
    if (token === '?') return '.';
    return token.length > 1 ? token.replaceAll('\\', '\\\\').replace(/^\[!/, '[^') : `\\${token}`;
  });
  try {
    return new RegExp(`^${source}$`, 'su');
  } catch {
    throw invalidArgument('each range in a pattern', 'in rising order, as [0-9] is', part, { operation });
  }
}
