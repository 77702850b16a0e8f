// Checks that imports point one way: a package's source may name only declared packages of a lower layer.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import ts from 'typescript';

const root = resolve(process.argv[2] ?? join(import.meta.dirname, '..'));
const backends = readdirSync(join(root, 'backends')).map((name) => `backends/${name}`);
const layers = [
  ['packages/core'],
  ['packages/threads', 'packages/opencl', 'packages/rpc', 'packages/native', 'packages/image'],
  ['packages/ml', 'conformance', ...backends],
  ['packages/cli'],
];
const nameOf = (folder) => `@syclfs/${folder.split('/').at(-1)}`;
const layerOf = new Map(layers.flatMap((folders, layer) => folders.map((folder) => [nameOf(folder), layer])));

function problemWith(specifier, file, folder, declared) {
  if (specifier.startsWith('.')) {
    return relative(join(root, folder), resolve(dirname(file), specifier)).startsWith('..') && 'leaves its package';
  }
  const target = /^@syclfs\/[^/]+/.exec(specifier)?.[0];
  if (!target) return false;
  if (!(layerOf.get(target) < layerOf.get(nameOf(folder)))) return 'is not in a lower layer';
  return !(target in declared) && 'is not a declared dependency';
}

for (const folder of layers.flat()) {
  const source = join(root, folder, 'src');
  if (!existsSync(source)) continue;
  const manifest = JSON.parse(readFileSync(join(root, folder, 'package.json'), 'utf8'));
  const declared = { ...manifest.dependencies, ...manifest.peerDependencies, ...manifest.optionalDependencies };
  for (const name of readdirSync(source, { recursive: true }).filter((name) => name.endsWith('.ts'))) {
    const file = join(source, name);
    for (const { fileName } of ts.preProcessFile(readFileSync(file, 'utf8'), true, true).importedFiles) {
      const problem = problemWith(fileName, file, folder, declared);
      if (!problem) continue;
      console.error(`${relative(root, file)}: the import of ${fileName} ${problem}`);
      process.exitCode = 1;
    }
  }
}
