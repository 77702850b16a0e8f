// The packages as a stranger gets them: outside the checkout, with no install script, and without root.
import { execFileSync } from 'node:child_process';
import {
  chmodSync,
  copyFileSync,
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { needs, repositoryRoot, run, scratchFolder, toolCache } from '@syclfs/testing';
import { afterAll, describe, expect, test } from 'vitest';
import { publishedPackages } from '../../scripts/lib/packages.js';

const TIMEOUT_MS = 600_000;
const packages = publishedPackages().map(({ manifest }) => manifest);
const home = realpathSync(mkdtempSync(join(tmpdir(), 'syclfs-installs-')));
chmodSync(home, 0o777);
afterAll(() => rmSync(home, { recursive: true, force: true }));

const asStranger = process.getuid() === 0 ? ['setpriv', '--reuid=65534', '--regid=65534', '--clear-groups'] : [];
const tool = (name) => join(repositoryRoot, 'testing/node_modules/.bin', name);
const npmSetting = (name) => execFileSync('npm', ['config', 'get', name], { cwd: home, encoding: 'utf8' }).trim();
const needsAll = (context) =>
  needs(context, process.env.SYCLFS_TEST_ALL === '1', 'scripts/test --all, as it takes minutes');

async function succeed(command, options) {
  const result = await run(command[0], command.slice(1), { timeoutMs: TIMEOUT_MS, ...options });
  expect(result.status, `${command.join(' ')}\n${result.stdout.slice(-3000)}\n${result.stderr.slice(-3000)}`).toBe(0);
  return result.stdout;
}

/** The tarball of a package. The checkout is already built, and other tests are using it, so only the last step runs. */
function tarball(name) {
  const folder = join(home, 'tarballs');
  if (!existsSync(folder)) execFileSync(process.execPath, [join(repositoryRoot, 'scripts/lib/pack.js'), folder]);
  const { version } = packages.find((manifest) => manifest.name === name);
  return join(folder, `${name.slice(1).replace('/', '-')}-${version}.tgz`);
}

function withDependencies(names) {
  const all = new Set(names);
  for (const name of all) {
    const { dependencies = {} } = packages.find((manifest) => manifest.name === name);
    for (const dependency of Object.keys(dependencies)) if (dependency.startsWith('@syclfs/')) all.add(dependency);
  }
  return [...all];
}

/** A Node that the stranger may run, even if it was installed in root's home. */
function nodeFolder(context, major) {
  const folder = join(home, `node${major}`);
  const installed = join(toolCache, `node${major}`);
  const isOwn = parseInt(process.versions.node) === major;
  needs(context, isOwn || existsSync(join(installed, 'bin/node')), `Node ${major}`);
  if (existsSync(folder)) return join(folder, 'bin');
  if (isOwn && !process.execPath.startsWith(process.env.HOME)) return dirname(process.execPath);
  const prefix = isOwn ? dirname(dirname(process.execPath)) : installed;
  for (const name of ['bin', 'lib'])
    cpSync(join(prefix, name), join(folder, name), { recursive: true, verbatimSymlinks: true });
  return join(folder, 'bin');
}

let sharedSettings;
async function strangerProject(context, major, names) {
  needsAll(context);
  const cwd = scratchFolder();
  chmodSync(cwd, 0o777);
  sharedSettings ??= {
    npm_config_registry: npmSetting('registry'),
    npm_config_globalconfig: npmSetting('globalconfig'),
  };
  const PATH = `${cwd}/node_modules/.bin:${nodeFolder(context, major)}:/usr/bin:/bin`;
  const env = {
    ...sharedSettings,
    PATH,
    HOME: home,
    NODE_PATH: '',
    // conda-forge's Node looks for this file where it was installed, which may be root's home.
    OPENSSL_CONF: '/dev/null',
    XDG_CACHE_HOME: join(home, 'cache'),
    npm_config_cache: join(home, 'npm'),
  };
  const exec = (...command) => succeed([...asStranger, ...command], { cwd, env });
  await exec('sh', '-c', 'echo {} > package.json');
  await exec(
    'npm',
    'install',
    '--ignore-scripts',
    '--no-audit',
    '--prefer-offline',
    ...withDependencies(names).map(tarball),
  );
  expect(await exec('node', '-p', 'parseInt(process.versions.node) + " " + (process.getuid() > 0)')).toBe(
    `${major} true\n`,
  );
  return { cwd, exec };
}

/** A repository of one commit, so that uncommitted work is tested too. */
async function gitUrlOfWorkingTree() {
  const folder = join(home, 'syclfs.git');
  await succeed(['git', 'init', '--bare', folder]);
  const git = ['git', `--git-dir=${folder}`, '--work-tree=.', '-c', 'user.name=test', '-c', 'user.email=test@invalid'];
  await succeed([...git, 'add', '--all'], { cwd: repositoryRoot });
  await succeed([...git, 'commit', '--no-gpg-sign', '--message=Working tree'], { cwd: repositoryRoot });
  return `git+file://${folder}`;
}

async function expectStats(cwd, runCommand) {
  mkdirSync(join(cwd, 'data'));
  writeFileSync(join(cwd, 'data/bytes'), Uint8Array.of(1, 2, 9));
  const { files, routes } = JSON.parse(await runCommand('run', 'stats', 'data', '--json'));
  expect(files).toMatchObject([{ count: 3, min: 1, max: 9, mean: 4 }]);
  expect(Object.keys(routes).join()).toMatch(/^native:/);
}

test(
  'each tarball has its README and licence, and passes publint and attw',
  { timeout: TIMEOUT_MS },
  async (context) => {
    needsAll(context);
    for (const { name } of packages) {
      const listing = await succeed(['tar', 'tf', tarball(name)]);
      expect(listing.split('\n')).toEqual(
        expect.arrayContaining(['package/README.md', 'package/LICENSE', 'package/types/index.d.ts']),
      );
      await succeed([tool('publint'), 'run', tarball(name), '--strict']);
      // The packages are ES modules, which `require` loads as they are; attw does not know that it can.
      await succeed([tool('attw'), tarball(name), '--profile', 'esm-only', '--no-definitely-typed']);
    }
  },
);

describe.for([20, 24])('on Node %i', { timeout: TIMEOUT_MS }, (major) => {
  test.for(['host-cpu', 'rpc-posix', 'mock'])(
    'core and %s alone pass the conformance suite',
    async (backend, context) => {
      const { exec } = await strangerProject(context, major, [
        '@syclfs/core',
        `@syclfs/${backend}`,
        '@syclfs/conformance',
      ]);
      const { passed, failed } = JSON.parse(await exec('syclfs-conformance', `@syclfs/${backend}`, '--json'));
      expect(failed).toBe(0);
      expect(passed).toBeGreaterThan(50);
    },
  );

  test.for([
    ['cuda-gds', 'cudaGds'],
    ['amd-ssg', 'amdSsg'],
  ])(
    'core and %s alone load their addons, and name the hardware that is missing',
    async ([backend, factory], context) => {
      const { exec } = await strangerProject(context, major, ['@syclfs/core', `@syclfs/${backend}`]);
      const program = `require('@syclfs/core').createQueue(require('@syclfs/${backend}').${factory}()).then(
      (queue) => console.log('has the hardware') ?? queue.close(), (error) => console.log(error.code, error.message))`;
      const output = await exec('node', '-e', program);
      expect(output).toMatch(/^ERR_UNSUPPORTED|^has the hardware/);
      expect(output).not.toMatch(/addon/);
    },
  );

  test('the whole product loads by import and by require, type-checks, and runs its command', async (context) => {
    const { cwd, exec } = await strangerProject(
      context,
      major,
      packages.map(({ name }) => name),
    );
    const entries = JSON.stringify([...packages.map(({ name }) => name), '@syclfs/core/backend']);
    const program = `(async () => { for (const name of ${entries}) assert.deepEqual(Object.keys(require(name)), Object.keys(await import(name))); })()`;
    await exec('node', '-e', program);
    await expectStats(cwd, (...args) => exec('syclfs', ...args));

    copyFileSync(join(import.meta.dirname, 'user-program.ts'), join(cwd, 'program.mts'));
    const flags = [
      '--noEmit',
      '--strict',
      '--module',
      'nodenext',
      '--target',
      'es2022',
      '--types',
      'node',
      '--typeRoots',
      join(repositoryRoot, 'node_modules/@types'),
    ];
    await succeed([join(repositoryRoot, 'node_modules/.bin/tsc'), ...flags, 'program.mts'], { cwd });
  });
});

test(
  'the whole product installs from a git URL, and runs on both versions of Node',
  { timeout: TIMEOUT_MS },
  async (context) => {
    needsAll(context);
    const cwd = scratchFolder();
    writeFileSync(join(cwd, 'package.json'), '{}');
    // The checkout's build has just compiled the same sources, so the clone may take its results.
    const env = { TURBO_CACHE_DIR: join(repositoryRoot, '.turbo/cache') };
    await succeed(['npm', 'install', '--no-audit', '--prefer-offline', await gitUrlOfWorkingTree()], { cwd, env });
    for (const major of [20, 24]) {
      const folder = scratchFolder();
      const env = { PATH: `${nodeFolder(context, major)}:/usr/bin:/bin` };
      await expectStats(folder, (...args) =>
        succeed([join(cwd, 'node_modules/.bin/syclfs'), ...args], { cwd: folder, env }),
      );
    }
  },
);

test.for([
  ['@syclfs/core', 'minor'],
  ['@syclfs/rpc-posix', 'patch'],
])('a release of %s (%s) changes no other backend', async ([name, bump]) => {
  const cwd = scratchFolder();
  const files = [
    'package.json',
    'pnpm-workspace.yaml',
    '.changeset/config.json',
    ...publishedPackages().map(({ folder }) => `${folder.slice(repositoryRoot.length + 1)}/package.json`),
  ];
  for (const file of files) cpSync(join(repositoryRoot, file), join(cwd, file));
  writeFileSync(
    join(cwd, '.changeset/config.json'),
    JSON.stringify({
      ...JSON.parse(readFileSync(join(cwd, '.changeset/config.json'), 'utf8')),
      changelog: false,
      prettier: false,
    }),
  );
  writeFileSync(join(cwd, '.changeset/change.md'), `---\n'${name}': ${bump}\n---\n\nA compatible change.\n`);
  await succeed([join(repositoryRoot, 'node_modules/.bin/changeset'), 'version'], { cwd });
  const versionOf = (root, folder) => JSON.parse(readFileSync(join(root, folder, 'package.json'), 'utf8')).version;
  const folders = ['packages/core', ...readdirSync(join(cwd, 'backends')).map((backend) => `backends/${backend}`)];
  const released = folders.filter((folder) => versionOf(cwd, folder) !== versionOf(repositoryRoot, folder));
  expect(released.map((folder) => `@syclfs/${folder.split('/')[1]}`)).toEqual([name]);
});
