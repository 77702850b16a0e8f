import { toSyclfsError, type Finding } from '@syclfs/core/backend';
import type { GpuInfo } from './addon.js';
import { openNvrtc } from './device/compiler.js';
import { openGpu } from './device/open-gpu.js';
import { checkAcs, checkConfig, checkIommu, checkModule } from './platform-checks.js';
import { readConfig } from './storage/config.js';
import { filesystemWithoutGds } from './storage/filesystems.js';
import { compatibilityCause, openCuFile } from './storage/open-cufile.js';
import { probeRefusal } from './storage/probe.js';
import { formatVersion } from './toolkit.js';

function describeGpu({ name, busId, architecture, driverVersion }: GpuInfo): string {
  return `${name} at ${busId}, sm_${architecture}, driver for CUDA ${formatVersion(driverVersion)}`;
}

function checkFilesystem(folder: string, gpu: GpuInfo | undefined, hasCuFile: boolean): Finding {
  const subject = 'filesystem';
  const remedy =
    'Keep the data on ext4 (mounted with data=ordered) or XFS on NVMe, or on a network filesystem with GDS';
  try {
    const name = filesystemWithoutGds(folder);
    if (name) return { subject, ok: false, detail: `${folder} is on ${name}, which has no GPUDirect Storage`, remedy };
  } catch (error) {
    return { subject, ok: false, detail: toSyclfsError(error, { path: folder }).message };
  }
  if (!hasCuFile) return { subject, ok: false, detail: `${folder} cannot be tried without libcufile` };
  const refusal = probeRefusal(gpu?.ordinal ?? -1, folder);
  if (refusal)
    return { subject, ok: false, detail: `a new file in ${folder} did not reach cuFile: ${refusal}`, remedy };
  return { subject, ok: true, detail: `cuFile takes files in ${folder}` };
}

/** `ordinal` is absent where kernels run on another device than a GPU. */
export async function diagnose(folder: string, ordinal: number | undefined): Promise<Finding[]> {
  const findings: Finding[] = [];
  async function examine<T>(subject: string, opening: Promise<T>, describe: (it: T) => string): Promise<T | undefined> {
    try {
      const opened = await opening;
      findings.push({ subject, ok: true, detail: describe(opened) });
      return opened;
    } catch (error) {
      const [detail, ...remedy] = toSyclfsError(error).reason.split(/\. (?=[A-Z])/);
      findings.push({ subject, ok: false, detail: detail!, ...(remedy.length > 0 && { remedy: remedy.join('. ') }) });
      return undefined;
    }
  }
  const versionOf = ({ version }: { version: number }): string => `version ${formatVersion(version)}`;

  const gpu = ordinal === undefined ? undefined : await examine('GPU', openGpu(ordinal), describeGpu);
  if (gpu?.hasWatchdog) {
    const detail = 'this GPU ends kernels after a few seconds, also while they wait for a file';
    findings.push({ subject: 'watchdog', ok: false, detail, remedy: 'Use a GPU that drives no display' });
  }
  if (ordinal !== undefined) await examine('NVRTC', openNvrtc(gpu?.driverVersion), versionOf);
  const cuFile = await examine('libcufile', openCuFile(gpu), versionOf);
  if (cuFile) {
    const cause = compatibilityCause(cuFile, gpu);
    const detail = cause ? `compatibility mode, through host memory, because ${cause}` : 'real GDS, by DMA';
    const remedy = 'Follow the findings below. Everything works meanwhile, more slowly';
    findings.push({ subject: 'GPUDirect Storage', ok: !cause, detail, ...(cause && { remedy }) });
  }
  return [
    ...findings,
    checkModule('/', cuFile?.hasPeerToPeer ?? false),
    checkFilesystem(folder, gpu, cuFile !== undefined),
    checkIommu('/'),
    checkAcs('/'),
    checkConfig(readConfig()),
  ];
}
