import { statfsSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { diagnoseNative } from '@syclfs/native';
import { needs, run, scratchFolder, seededBytes, userProject } from '@syclfs/testing';
import type { TestContext } from 'vitest';
import { makeCold } from './driver-rig.js';

const TMPFS_MAGIC = 0x01021994;
/** Set SYCLFS_TEST_DRIVE to run these tests on another filesystem, such as XFS. */
const drive = process.env.SYCLFS_TEST_DRIVE ?? (statfsSync(tmpdir()).type === TMPFS_MAGIC ? '/var/tmp' : tmpdir());
const findings = await diagnoseNative(drive);

export function needsPart(context: TestContext, ...subjects: string[]): void {
  for (const subject of subjects) {
    const finding = findings.find((each) => each.subject === subject) ?? findings[0];
    needs(context, finding.ok, `${subject} (${finding.detail})`);
  }
}

export function driveFolder(): string {
  return scratchFolder(drive);
}

export function coldFile(byteLength: number, folder = driveFolder()): { path: string; content: Buffer } {
  const path = join(folder, 'data.bin');
  const content = seededBytes(byteLength);
  writeFileSync(path, content);
  makeCold(path);
  return { path, content };
}

/** Each way to run the driver, with the parts that it needs and the route of a large, cold, aligned transfer. */
export const ENGINES = [
  { name: 'io_uring', options: {}, parts: ['io_uring', 'direct I/O'], route: 'native:io_uring-direct' },
  { name: 'threads', options: { ioUring: false }, parts: ['direct I/O'], route: 'native:threads-direct' },
  { name: 'the page cache', options: { direct: false }, parts: ['native engine'], route: 'native:page-cache' },
  { name: 'node:fs', options: { addon: false }, parts: [], route: 'node:fs' },
];

/** Runs a program that has the rig's exports, through `launcher` if there is one. */
export function runWithRig(source: string, launcher: string[] = [], env: NodeJS.ProcessEnv = {}) {
  const rig = JSON.stringify(new URL('./driver-rig.js', import.meta.url));
  const imports = `import { alignedBytes, batchOf, makeCold, MiB, openDriver, READ, UPDATE } from ${rig};`;
  const cwd = userProject({ 'main.js': imports + source });
  const [command, ...args] = [...launcher, process.execPath, join(cwd, 'main.js')];
  return run(command, args, { cwd, env });
}

/** node-gyp-build looks for the addon under the folder that this variable names. */
export const ADDON_FOLDER_VARIABLE = '@SYCLFS/NATIVE_PREBUILD';
