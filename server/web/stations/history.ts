import type { LinkSeries } from '../../../shared/protocol.js';
import type { SampleRow } from '../../../shared/rows.js';
import { extreme } from '../../../shared/statistics.js';
import { PRECISION, rounded, toSampleRow } from '../../output/rows.js';
import { type StoredSample, type StoreReader, type Tier, TIER_STEP_MS } from '../../store/store.js';
import { jsonArray } from '../pacing.js';
import { readMerged, type TimeRange } from './tiers.js';

const AUTOMATIC_ROWS = 3000;
/** Each either divides a tier's step or is a multiple of it, so that rows are evenly spaced. */
const STEPS_SECONDS = [1, 2, 3, 5, 10, 15, 30, 60, 150, 300, 600, 900, 1200, 1800, 3600, 10_800];

export function automaticStepSeconds({ fromMs, toMs }: TimeRange): number {
  return STEPS_SECONDS.find((step) => (toMs - fromMs) / 1000 / step <= AUTOMATIC_ROWS) ?? 86_400;
}

/** Thins as the store does: an interval's last sample, with its extremes and its largest ROTI. */
class HistoryTable {
  readonly rows: SampleRow[] = [];
  readonly links = new Map<string, LinkSeries>();
  private open: StoredSample | null = null;

  constructor(
    private readonly stepMs: number,
    private readonly withLinks: boolean,
  ) {}

  add(sample: StoredSample): void {
    if (this.open && Math.floor(this.open.timeMs / this.stepMs) !== Math.floor(sample.timeMs / this.stepMs))
      this.closeRow();
    this.open = {
      ...sample,
      vtecMin: extreme(Math.min, this.open?.vtecMin ?? null, sample.vtecMin),
      vtecMax: extreme(Math.max, this.open?.vtecMax ?? null, sample.vtecMax),
      roti: extreme(Math.max, this.open?.roti ?? null, sample.roti),
    };
  }

  closeRow(): void {
    if (!this.open) return;
    const { links = [], ...row } = toSampleRow(this.open, this.withLinks);
    row.vtec_min = rounded(this.open.vtecMin, PRECISION.tec);
    row.vtec_max = rounded(this.open.vtecMax, PRECISION.tec);
    for (const { satellite, elevation, stec, vtec, roti } of links) {
      let series = this.links.get(satellite);
      if (!series)
        this.links.set(
          satellite,
          (series = { satellite, index: [], elevation: [], stec: [], vtec: [], roti: [] }),
        );
      series.index.push(this.rows.length);
      series.elevation.push(elevation);
      series.stec.push(stec);
      series.vtec.push(vtec);
      series.roti.push(roti);
    }
    this.rows.push(row);
    this.open = null;
  }
}

/** Reads a `History` whole, so that a failure can still be an error reply, and gives its JSON in pieces. */
export async function readHistory(
  store: StoreReader,
  station: string,
  range: TimeRange,
  options: { stepSeconds: number; links: boolean },
): Promise<AsyncGenerator<string>> {
  const stepMs = Math.round(options.stepSeconds * 1000);
  let finest: Tier = stepMs % TIER_STEP_MS.detail === 0 ? 'detail' : 'live';
  if (stepMs % TIER_STEP_MS.summary === 0 && !options.links) finest = 'summary';

  const table = new HistoryTable(stepMs, options.links);
  let spacingMs = stepMs;
  for await (const { tier, samples } of readMerged(store, station, range, finest)) {
    if (tier !== 'live')
      spacingMs = Math.max(spacingMs, Math.ceil(stepMs / TIER_STEP_MS[tier]) * TIER_STEP_MS[tier]);
    for (const sample of samples) table.add(sample);
  }
  table.closeRow();
  return historyJson(station, spacingMs / 1000, table);
}

async function* historyJson(
  station: string,
  stepSeconds: number,
  table: HistoryTable,
): AsyncGenerator<string> {
  yield `{"station":${JSON.stringify(station)},"step_seconds":${stepSeconds},"samples":`;
  yield* jsonArray(table.rows, 1000);
  yield ',"links":';
  yield* jsonArray([...table.links.keys()].sort(), 4, (satellite) => table.links.get(satellite));
  yield '}';
}
