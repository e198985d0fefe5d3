import type { Dirent } from 'node:fs';
import { readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { UnixMs } from '../../shared/units.js';

/** Files in the folders of one directory, each of which covers a period. */
export interface DatedFiles {
  dir: string;
  periodMs: number;
  /** The start of its period, by its name. NaN for a file that ionowatch did not write. */
  startOf(folder: string, name: string): UnixMs;
}

export interface Expiry {
  maxAgeMs: number;
  nowMs: UnixMs;
  /** Whether `nowMs` is known to be the time by which that folder's files have aged. */
  trustsClock(folder: string): boolean;
}

/**
 * Deletes the files whose period ended more than `maxAgeMs` ago. Where the clock is not trusted, a file goes only
 * if its folder also has newer ones for that long, so a leap costs one period at most. `spared` counts the rest.
 */
export async function deleteOldFiles(
  { dir, periodMs, startOf }: DatedFiles,
  { maxAgeMs, nowMs, trustsClock }: Expiry,
): Promise<{ deleted: number; spared: number }> {
  const counts = { deleted: 0, spared: 0 };
  const entriesOf = (path: string): Promise<Dirent[]> =>
    readdir(path, { withFileTypes: true }).catch((error: NodeJS.ErrnoException) => {
      // Not made yet, or someone else's, such as lost+found.
      if (error.code === 'ENOENT' || (error.code === 'EACCES' && path !== dir)) return [];
      throw error;
    });
  for (const { name: folder } of (await entriesOf(dir)).filter((entry) => entry.isDirectory())) {
    const files = (await entriesOf(join(dir, folder)))
      // The only folders that ionowatch makes here gather the parts of a file.
      .filter((entry) => (entry.name.endsWith('.parts') ? entry.isDirectory() : entry.isFile()))
      .map((entry) => ({ entry, startMs: startOf(folder, entry.name) }))
      .filter(({ startMs }) => startMs <= nowMs);
    const starts = [...new Set(files.map(({ startMs }) => startMs))].sort((a, b) => b - a);
    const keptFromMs = trustsClock(folder) ? Infinity : (starts[Math.ceil(maxAgeMs / periodMs)] ?? -Infinity);
    for (const { entry, startMs } of files.filter((file) => file.startMs + periodMs + maxAgeMs <= nowMs)) {
      if (startMs < keptFromMs) await rm(join(dir, folder, entry.name), { force: true, recursive: true });
      counts[startMs < keptFromMs ? 'deleted' : 'spared']++;
    }
  }
  return counts;
}
