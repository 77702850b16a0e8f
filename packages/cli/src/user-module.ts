import { createRequire } from 'node:module';

/** Imports the user's JavaScript or TypeScript, on any thread. */
export async function importUserModule(url: string): Promise<Record<string, unknown>> {
  const load = () => import(url) as Promise<Record<string, unknown>>;
  if (!/\.[cm]?tsx?$/.test(url)) {
    try {
      return await load();
    } catch (error) {
      // Node 20 takes a .js file with no package.json for CommonJS. tsx does not mind.
      if (!(error instanceof SyntaxError && /import statement|token 'export'/.test(error.message))) throw error;
    }
  }
  const require = createRequire(import.meta.url);
  (require('tsx/esm/api') as { register(): void }).register();
  (require('tsx/cjs/api') as { register(): void }).register();
  const module = (await import(`${url}?tsx`)) as Record<string, unknown>;
  const inner = module.default as { __esModule?: boolean } | undefined;
  return inner?.__esModule ? inner : module;
}
