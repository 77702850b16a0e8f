import { statfsSync } from 'node:fs';

/** By magic number. cuFile accepts files on these, and quietly serves them with POSIX calls. */
const WITHOUT_GDS: Readonly<Record<number, string>> = {
  0x01021994: 'tmpfs',
  0x858458f6: 'ramfs',
  0x794c7630: 'overlayfs',
  0x2fc12fc1: 'ZFS',
  0x9123683e: 'Btrfs',
  0xf2f52010: 'F2FS',
  0x73717368: 'SquashFS',
  0x01021997: '9p',
};

/** The name of the filesystem that holds `path`, if it is one that has no GPUDirect Storage. */
export function filesystemWithoutGds(path: string): string | undefined {
  return WITHOUT_GDS[statfsSync(path).type >>> 0];
}
