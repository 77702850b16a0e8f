import { readFileSync } from 'node:fs';

export interface CuFileConfig {
  readonly path: string;
  /** Absent where there is no file, or it cannot be read. */
  readonly settings?: {
    readonly logging?: { readonly dir?: unknown };
    readonly properties?: Readonly<Record<string, unknown>>;
  };
  readonly problem?: string;
}

export function readConfig(path = process.env.CUFILE_ENV_PATH_JSON ?? '/etc/cufile.json'): CuFileConfig {
  try {
    // It is JSON with comments.
    const text = readFileSync(path, 'utf8').replace(/("(?:\\.|[^"\\])*")|\/\/.*|\/\*[^]*?\*\//g, '$1');
    return { path, settings: Object(JSON.parse(text)) };
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    return code === 'ENOENT' ? { path } : { path, problem: message };
  }
}
