// Writes a tarball of each built package into a folder. Each is staged apart, so the checkout is left as it is.
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join, resolve } from 'node:path';
import { publishedPackages, root } from './packages.js';

const packages = publishedPackages();
const versions = new Map(packages.map(({ manifest }) => [manifest.name, manifest.version]));

/** Leaves out what only the workspace needs. With no install script and no binding.gyp, no installer compiles. */
function publishedManifest(manifest, files) {
  const text = JSON.stringify({ ...manifest, files, scripts: undefined, devDependencies: undefined }, (key, value) => {
    if (key === '@syclfs/source') return undefined;
    return value === 'workspace:^' ? `^${versions.get(key)}` : value;
  });
  return `${JSON.stringify(JSON.parse(text), null, 2)}\n`;
}

function stage({ folder, manifest }, staging) {
  const target = join(staging, basename(folder));
  const files = manifest.files.filter((name) => !/^(addon|binding\.gyp|build|prebuilds)\b/.test(name));
  for (const name of [...files, 'README.md']) cpSync(join(folder, name), join(target, name), { recursive: true });
  cpSync(join(root, 'LICENSE'), join(target, 'LICENSE'));
  if (existsSync(join(folder, 'binding.gyp'))) {
    const built = join(folder, 'build/Release');
    const addons = existsSync(built) ? readdirSync(built).filter((name) => name.endsWith('.node')) : [];
    if (addons.length === 0) console.error(`syclfs: ${manifest.name} is packed without its addon, which was not built`);
    for (const name of addons)
      cpSync(join(built, name), join(target, `prebuilds/${process.platform}-${process.arch}`, name));
    files.push('prebuilds');
  }
  writeFileSync(join(target, 'package.json'), publishedManifest(manifest, files));
  return target;
}

const destination = resolve(process.argv[2]);
const staging = mkdtempSync(join(tmpdir(), 'syclfs-pack-'));
try {
  mkdirSync(destination, { recursive: true });
  const folders = packages.map((each) => stage(each, staging));
  const args = [
    'pack',
    '--loglevel=error',
    '--global=false',
    '--dry-run=false',
    '--json=false',
    '--pack-destination',
    destination,
    ...folders,
  ];
  const names = execFileSync('npm', args, { cwd: staging, encoding: 'utf8' }).trim().split('\n');
  for (const name of names) console.log(join(destination, name));
} finally {
  rmSync(staging, { recursive: true, force: true });
}
