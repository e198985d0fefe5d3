import type { SampleRow } from '../../shared/rows.js';
import { isoTime } from '../../shared/units.js';

export const START_MS = Date.UTC(2024, 2, 20, 6);

export const sampleAt = (seconds: number, values: Partial<SampleRow> = {}): SampleRow => ({
  time: isoTime(START_MS + seconds * 1000),
  vtec: 40,
  vtec_sigma: 2,
  roti: 0.1,
  satellites: 10,
  status: 'calibrated',
  elevation: 50,
  map_vtec: null,
  ...values,
});

/** From `first` up to but not including `end`. */
export const everyStep = (first: number, end: number, step: number) =>
  Array.from({ length: Math.ceil((end - first) / step) }, (_, index) => first + index * step);
