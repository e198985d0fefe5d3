import { RinexReader } from '../../server/formats/rinex/reader.js';
import type { GnssRecord } from '../../server/gnss/records.js';
import { readRecordFiles, type RecordFileOptions } from '../../server/sources/files/file.js';

function byKind(records: GnssRecord[]) {
  return {
    epochs: records.flatMap((record) => (record.kind === 'epoch' ? [record.epoch] : [])),
    ephemerides: records.flatMap((record) => (record.kind === 'ephemeris' ? [record.ephemeris] : [])),
    stations: records.flatMap((record) => (record.kind === 'station' ? [record.station] : [])),
    warnings: records.flatMap((record) => (record.kind === 'warning' ? [record.message] : [])),
  };
}

/** Hands the content to a reader in pieces of `size` bytes. */
export function readRinex(
  content: string | Uint8Array,
  { size = Infinity, ...options }: RecordFileOptions & { size?: number } = {},
) {
  const bytes = Buffer.from(content);
  const reader = new RinexReader(options);
  const records: GnssRecord[] = [];
  for (let at = 0; at < bytes.length; at += size) records.push(...reader.push(bytes.subarray(at, at + size)));
  return byKind([...records, ...reader.end()]);
}

export async function readFiles(paths: string[], options?: RecordFileOptions) {
  const records: GnssRecord[] = [];
  for await (const batch of readRecordFiles(paths, options)) records.push(...batch);
  return byKind(records);
}
