// Builds the addon of the package in the working folder. Without a compiler it builds nothing: every loader copes.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

const missing = [process.env.CXX ?? 'g++', 'make', 'python3'].filter(
  (tool) => spawnSync('sh', ['-c', `${tool} --version`]).status !== 0,
);
if (process.platform !== 'linux' || missing.length > 0) {
  console.error(`No addon was built: that needs Linux with ${missing.join(', ') || 'a C++ compiler'}.`);
  process.exit(0);
}

// The headers beside the running Node spare node-gyp a download.
const prefix = dirname(dirname(process.execPath));
const headers = existsSync(join(prefix, 'include/node/node_api.h')) ? [`--nodedir=${prefix}`] : [];
const nodeGyp = createRequire(import.meta.url).resolve('node-gyp/bin/node-gyp.js');
const args = [nodeGyp, 'rebuild', '--jobs=max', '--loglevel=warn', ...headers, ...process.argv.slice(2)];
process.exit(spawnSync(process.execPath, args, { stdio: 'inherit' }).status ?? 1);
