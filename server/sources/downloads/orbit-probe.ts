import { DAY_MS } from '../../../shared/units.js';
import { DownloadCache } from './download-cache.js';
import type { DownloadAddress } from './orbit-address.js';
import { OrbitDownloads } from './orbit-downloads.js';

/** Looks once for the orbits of `date` (by default, today) as a run would, and keeps nothing. */
export async function probeOrbits(
  address: DownloadAddress,
  { date = new Date(), ca }: { date?: Date; ca?: string } = {},
): Promise<{ ok: boolean; message: string }> {
  const downloads = new OrbitDownloads(address, { cache: new DownloadCache(null), ca, onRecords: () => {} });
  const { used, problem } = await downloads.cover(Math.floor(date.getTime() / DAY_MS) * DAY_MS);
  return { ok: used !== null, message: problem ?? `${used} has ephemerides.` };
}
