import { existsSync, readFileSync } from 'node:fs';
import { ReplyReader } from '../../../server/formats/ntrip/reply.js';
import { RtcmDecoder } from '../../../server/formats/rtcm/decoder.js';
import type { GnssRecord } from '../../../server/gnss/records.js';
import { referencePath } from '../../support/needs.js';

export interface Capture {
  file: string;
  approxUtcStart: string;
  dateConfidence: string;
  types: Record<string, number>;
  frames: number;
  crcFailures: number;
  lat: number | null;
  lon: number | null;
  receiver: string | null;
}

const INDEX = referencePath('data/rtcm/index.json');
export const CAPTURES: Capture[] = existsSync(INDEX) ? JSON.parse(readFileSync(INDEX, 'utf8')) : [];

export const captureNamed = (start: string) => CAPTURES.find(({ file }) => file.startsWith(start))!;

/** Without the head and chunk marks of a saved HTTP reply. */
export function captureBytes({ file }: Capture): Uint8Array {
  const bytes = readFileSync(referencePath(`data/rtcm/${file}`));
  return file.endsWith('.http') ? new ReplyReader().push(bytes) : bytes;
}

export function decodeAll(chunks: Uint8Array[], near: Date) {
  const decoder = new RtcmDecoder({ near });
  const records = [...chunks.flatMap((chunk) => decoder.push(chunk)), ...decoder.end()];
  return { ...sortRecords(records), stats: decoder.stats };
}

export const decodeCapture = (capture: Capture, near = new Date(capture.approxUtcStart)) =>
  decodeAll([captureBytes(capture)], near);

export function sortRecords(records: GnssRecord[]) {
  return {
    records,
    epochs: records.flatMap((record) => (record.kind === 'epoch' ? [record.epoch] : [])),
    ephemerides: records.flatMap((record) => (record.kind === 'ephemeris' ? [record.ephemeris] : [])),
    stations: records.flatMap((record) => (record.kind === 'station' ? [record.station] : [])),
    harmonics: records.flatMap((record) => (record.kind === 'vtec-harmonics' ? [record.harmonics] : [])),
    warnings: records.flatMap((record) => (record.kind === 'warning' ? [record.message] : [])),
  };
}

/** Cuts into pieces of the given sizes, over and over. */
export function split(bytes: Uint8Array, sizes: number[]) {
  const pieces: Uint8Array[] = [];
  for (let at = 0; at < bytes.length; at += pieces.at(-1)!.length) {
    pieces.push(bytes.subarray(at, at + sizes[pieces.length % sizes.length]));
  }
  return pieces;
}
