import { createRequire } from 'node:module';
import { SyclfsError } from './errors.js';

type Module = Record<string, unknown>;

const modules = new Map<string, Module>();
let isTsxRegistered = false;

/** Imports a module on any thread. A worker inherits no loader, so TypeScript gets tsx here. */
export async function importModule(url: string): Promise<Module> {
  let module = modules.get(url);
  if (!module) {
    if (/\.[cm]?tsx?$/.test(new URL(url).pathname)) enableTypeScript(url);
    module = (await import(/* @vite-ignore */ url)) as Module;
    modules.set(url, module);
  }
  return module;
}

function enableTypeScript(url: string): void {
  if (isTsxRegistered) return;
  for (const base of [url, import.meta.url]) {
    const require = createRequire(base);
    try {
      require.resolve('tsx/esm/api');
    } catch {
      continue;
    }
    (require('tsx/esm/api') as { register(): void }).register();
    (require('tsx/cjs/api') as { register(): void }).register();
    isTsxRegistered = true;
    return;
  }
  if ((process.features as { typescript?: unknown }).typescript) return;
  const reason = 'this Node cannot load TypeScript. Install tsx, or compile the module to JavaScript';
  throw new SyclfsError('ERR_UNSUPPORTED', reason, { operation: 'load', path: url });
}
