import { expect, it } from 'vitest';
import { EpochGate } from '../../server/ingest/epoch-gate.js';

const NOW = Date.UTC(2026, 0, 1);
const HOUR = 3_600_000;

it('lets live data go on after an epoch from the future', () => {
  const warnings: string[] = [];
  const gate = new EpochGate(NOW - 1000, false, (message) => warnings.push(message));
  expect([NOW + 5 * HOUR, NOW].map((timeMs) => gate.accepts(timeMs, NOW))).toEqual([false, true]);
  expect(gate.dropped['future-time']).toBe(1);
  expect(warnings).toEqual([expect.stringMatching(/future/)]);
});

it('skips what is stored, quietly over a takeover and with a warning for older data', () => {
  const warnings: string[] = [];
  const gate = new EpochGate(NOW, true, (message) => warnings.push(message));
  expect([gate.accepts(NOW, NOW), warnings.length]).toEqual([false, 0]);
  expect(gate.accepts(NOW - HOUR, NOW)).toBe(false);
  expect(warnings).toEqual([expect.stringContaining('stored up to 2026-01-01T00:00:00Z')]);
});
