import { authorityOf, type Caster } from '../address.js';
import type { Failure } from './failures.js';
import { fetchSourceTable, type SourceTable, type TableOptions } from './source-table.js';

const KEEP_MS = 300_000;

interface Reading {
  table: Promise<SourceTable | Failure>;
  /** By the monotonic clock; infinite while it is under way. */
  endedMs: number;
  expiry?: NodeJS.Timeout;
}

const readings = new Map<string, Reading>();

/** One reading serves all of a caster's stations for `maxAgeMs`, since tables are large. It delays no shutdown. */
export function sharedSourceTable(
  caster: Caster,
  { ca, ntripVersion, timeoutMs }: TableOptions,
  maxAgeMs = 0,
): Promise<SourceTable | Failure> {
  const key = JSON.stringify([authorityOf(caster), caster.tls, caster.credentials, ntripVersion, ca]);
  const known = readings.get(key);
  if (known && performance.now() - known.endedMs < maxAgeMs) return known.table;
  clearTimeout(known?.expiry);
  const table = fetchSourceTable(caster, { ca, ntripVersion, timeoutMs, isBackground: true });
  const reading: Reading = { table, endedMs: Infinity };
  readings.set(key, reading);
  const onEnd = (): void => {
    reading.endedMs = performance.now();
    reading.expiry = setTimeout(() => readings.delete(key), KEEP_MS).unref();
  };
  table.then(onEnd, onEnd);
  return table;
}
