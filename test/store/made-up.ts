/** Values of realistic size for the store to keep. All are already at the stored precision. */
import { DEFAULT_RULES } from '../../server/alerts/rule-settings.js';
import type { Ephemeris } from '../../server/gnss/ephemeris.js';
import type { StationLease } from '../../server/store/store.js';
import type { TecSample } from '../../server/tec/sample.js';
import type { Alert } from '../../shared/alerts.js';
import type { NetworkMap } from '../../shared/map.js';
import type { StationState } from '../../shared/station.js';
import { isoTime } from '../../shared/units.js';

export const START_MS = Date.UTC(2024, 2, 20);

/** From `first` up to but not including `end`. */
export const range = (first: number, end: number, step = 1) =>
  Array.from({ length: Math.ceil((end - first) / step) }, (_, index) => first + index * step);

export function sampleAt(second: number, overrides: Partial<TecSample> = {}, linkCount = 2): TecSample {
  return {
    timeMs: START_MS + Math.round(second * 1000),
    vtec: 61.234,
    vtecSigma: 1.75,
    roti: 0.125,
    satellites: linkCount,
    status: 'calibrated',
    elevation: 48.21,
    mapVtec: null,
    links: range(0, linkCount).map((index) => ({
      satellite: 'GREC'[index % 4] + String(1 + (index >> 2)).padStart(2, '0'),
      signals: ['1C-2W', '1C-2P', '1X-5X', '2I-6I'][index % 4],
      elevation: (1025 + 131 * index) / 100,
      azimuth: (9050 + 431 * index) / 100,
      ippLat: (17_411 + 97 * index) / 1000,
      ippLon: (-78_551 - 89 * index) / 1000,
      stecCode: (-20_500 + 7001 * index) / 1000,
      stec: (90_001 + 3001 * index) / 1000,
      mapping: (20_817 - 101 * index) / 10_000,
      vtec: (60_001 + 13 * index) / 1000,
      roti: (101 + index) / 1000,
      dtec: (index - 3) / 1000,
    })),
    ...overrides,
  };
}

export function writeSeconds(lease: StationLease, seconds: number[], linkCount?: number) {
  for (const second of seconds) lease.write({ sample: sampleAt(second, {}, linkCount) });
}

export const alertAt = (second: number, overrides: Partial<Alert> = {}): Alert => ({
  id: `spike-${second}`,
  station: 'HYDE',
  rule: 'spike',
  state: 'firing',
  severity: 'warning',
  started: isoTime(START_MS + second * 1000),
  time: isoTime(START_MS + second * 1000),
  value: 1.5,
  peak: 2.5,
  satellites: ['G01', 'G07', 'E11', 'E24', 'C08', 'R03'],
  message: 'VTEC rose by 1.5 TECU within a minute on 6 links above 30°.',
  simulated: true,
  ...overrides,
});

export const stateOf = (id: string, message = ''): StationState => ({
  id,
  name: 'Hyderābād "roof"\n<b>',
  order: 0,
  simulated: true,
  recorded: false,
  source: 'tcp://127.0.0.1:2101',
  status: 'calibrated',
  message,
  warnings: [],
  position: { lat: 17.411, lon: 78.551, height: 500 },
  receiver: null,
  antenna: null,
  mapping: 'slm',
  shell_height_km: 450,
  health: {
    latency_ms: 12,
    epochs_per_second: 1,
    bytes_per_second: 1500,
    message_types: { 1077: 10 },
    crc_errors: 0,
    reconnects: 0,
  },
  calibration: { since: null, restart_reason: null, receiver_biases: [] },
  configured_rules: DEFAULT_RULES,
  alerts: [],
  updated: isoTime(START_MS),
  last_received: null,
});

export const ephemerisAt = (referenceTime: number): Ephemeris => ({
  kind: 'glonass',
  satellite: 'R01',
  referenceTime,
  healthy: true,
  channel: -4,
  position: [1e7 / 3, 2e7, -1e7],
  velocity: [1000.125, -2000, 3],
  lunisolarAcceleration: [0, 1e-6 / 3, 0],
});

/** A smooth field with a hole, at whole hundredths. */
export function mapAt(second: number, simulated = false, rows = 5, columns = 7): NetworkMap {
  const layer = (level: number) =>
    Float32Array.from({ length: rows * columns }, (_, node) =>
      node % 11 === 3 ? NaN : Math.round(level * (100 + 50 * Math.sin(node / 9 + second))) / 100,
    );
  return {
    timeMs: START_MS + second * 1000,
    simulated,
    grid: { south: 10, west: 70, step: 1, rows, columns },
    stations: [{ station: 'HYDE', offset: -1.25, sigma: null }],
    vtec: layer(60),
    sigma: layer(3),
    roti: layer(0.5),
  };
}

/** The spacing of the samples that worker-program.ts writes. */
export const WORKER_STEP_SECONDS = 10;
