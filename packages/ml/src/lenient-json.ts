import { SyclfsError } from '@syclfs/core';
import type { ErrorCode } from '@syclfs/core';
import jsonc from 'jsonc-parser';
import { quote } from './plain-text.js';

const MAX_DEPTH = 64;

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** UTF-8, or the UTF-16 that Windows tools write, with or without a byte order mark. */
export function decodeText(bytes: Uint8Array): string {
  const copy = Buffer.from(bytes);
  const isBigEndian = (copy[0] === 0xfe && copy[1] === 0xff) || (copy[0] === 0 && copy[1] !== 0);
  const isLittleEndian = (copy[0] === 0xff && copy[1] === 0xfe) || (copy[0] !== 0 && copy[1] === 0);
  if (!isBigEndian && !isLittleEndian) return new TextDecoder().decode(copy);
  const units = copy.subarray(0, copy.length & ~1);
  return new TextDecoder('utf-16le').decode(isBigEndian ? units.swap16() : units);
}

const TOKENS =
  /"[^"\\\n]*(?:\\.[^"\\\n]*)*"|'[^'"\\\n]*'|\/\/.*|\/\*[^]*?(?:\*\/|$)|#.*|\d[\w.]*|-?[A-Za-z_]\w*|\u00a0/g;
const LITERALS = new Map(Object.entries({ True: 'true', False: 'false', None: 'null' }));

/** Respells what Python and Hjson allow, line for line, as JSON with comments. */
function respell(text: string): string {
  const colon = /[ \t]*:/y;
  return text.replace(TOKENS, (token, offset: number) => {
    if (token[0] === '#' || token === '\u00a0') return ' ';
    if (token[0] === "'") return `"${token.slice(1, -1)}"`;
    if (!/^[-A-Za-z_]/.test(token)) return token;
    colon.lastIndex = offset + token.length;
    return colon.test(text) || /^(NaN|-?Infinity)$/.test(token) ? `"${token}"` : (LITERALS.get(token) ?? token);
  });
}

/**
 * Parses JSON as people write it: with comments, trailing commas, single quotes, bare keys and Python's literals.
 * A key given twice with different values is refused. Objects have no prototype.
 */
export function parseLenientJson(bytes: Uint8Array, details: { operation: string; path: string }): unknown {
  const refuse = (reason: string, line: number, code: ErrorCode = 'ERR_FORMAT'): never => {
    throw new SyclfsError(code, `line ${line + 1}: ${reason}`, details);
  };
  const root: unknown[] = [];
  const open: { container: unknown[] | Record<string, unknown>; key: string; line: number }[] = [
    { container: root, key: '', line: 0 },
  ];
  const add = (value: unknown): void => {
    const { container, key, line } = open.at(-1)!;
    if (Array.isArray(container)) container.push(value);
    else if (key in container && JSON.stringify(container[key]) !== JSON.stringify(value)) {
      refuse(`the key ${quote(key)} is given twice, with different values. Remove one`, line);
    } else container[key] = value;
  };
  const begin = (container: unknown[] | Record<string, unknown>, line: number): void => {
    if (open.push({ container, key: '', line }) > MAX_DEPTH) {
      refuse(`values nest more than ${MAX_DEPTH} deep, which is the limit`, line, 'ERR_UNSUPPORTED');
    }
  };
  const end = (): void => add(open.pop()!.container);
  const text = respell(decodeText(bytes));
  jsonc.visit(
    text,
    {
      onObjectBegin: (_offset, _length, line) => begin(Object.create(null) as Record<string, unknown>, line),
      onArrayBegin: (_offset, _length, line) => begin([], line),
      onObjectEnd: end,
      onArrayEnd: end,
      onObjectProperty: (key, _offset, _length, line) => void Object.assign(open.at(-1)!, { key, line }),
      onLiteralValue: add,
      onError(code, offset, length, line) {
        const problem = jsonc.printParseErrorCode(code).replace(/(?<=.)(?=[A-Z])/g, ' ');
        const place = length > 0 ? quote(text.slice(offset, offset + length)) : 'the end of the file';
        refuse(`this is not JSON: ${problem.toLowerCase()} at ${place}. Correct the file`, line);
      },
    },
    { allowTrailingComma: true },
  );
  return root[0];
}
