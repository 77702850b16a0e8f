type Module = Record<string, unknown>;

/** Imports the user's JavaScript or TypeScript, on any thread. */
export async function importUserModule(url: string): Promise<Module> {
  if (!/\.[cm]?ts$/.test(url)) {
    try {
      return (await import(url)) as Module;
    } catch (error) {
      // Node takes a .js file for CommonJS where its package.json does not say otherwise. tsx does not mind.
      if (!(error instanceof SyntaxError && /import statement|token 'export'/.test(error.message))) throw error;
    }
  }
  (await import('tsx/esm/api')).register();
  (await import('tsx/cjs/api')).register();
  // The query gets past the cache, which remembers a failure.
  const module = (await import(`${url}?tsx`)) as Module;
  const transpiled = module.default as Module | undefined;
  return transpiled?.__esModule ? transpiled : module;
}
