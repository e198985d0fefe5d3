import type { VNode } from 'preact';
import { rangeError } from '../../../shared/delay.js';
import type { SampleRow } from '../../../shared/rows.js';
import type { Station } from '../../../shared/station.js';
import { Chip, CurrentVtec, type Reading } from '../../chart/reading.js';
import { formatDateTime, formatDuration, formatNumber } from '../../text/format.js';
import { useDashboard } from '../context.js';
import { Readout, Trend } from '../ui/layout.js';

/** Data can keep arriving and still be old, as from a caster that is catching up. */
const NOTABLE_LAG_MS = 120_000;

interface ReadoutsProps {
  station: Station;
  latest: SampleRow | null;
  reading: Reading;
}

export function Readouts({ station, latest, reading }: ReadoutsProps): VNode {
  const { view, nowMs } = useDashboard();
  const { vtec, sigma, time, condition } = reading;
  const irregularity = station.alerts.find(({ rule }) => rule === 'irregularity');
  const lagMs = time && condition.isCurrent && !station.recorded ? nowMs - Date.parse(time) : 0;
  return (
    <dl class="card readouts">
      <div class="lead">
        <dt>{condition.isCurrent || vtec === null ? 'Vertical TEC' : 'Last known vertical TEC'}</dt>
        <dd class="readout-value">
          <CurrentVtec reading={reading} />
        </dd>
        <dd class="readout-detail">
          {time ? formatDateTime(Date.parse(time), view.options.time) : 'No data yet'}{' '}
          {lagMs > NOTABLE_LAG_MS && <Chip tone="warning">{formatDuration(lagMs)} behind</Chip>}
        </dd>
      </div>
      <Readout label="Trend" value={station.trend === null ? '–' : <Trend change={station.trend} />}>
        TECU in 15 min
      </Readout>
      <Readout label="L1 range error" value={formatNumber(vtec && rangeError(vtec), 2)} unit="m">
        {vtec !== null && sigma !== null && `± ${formatNumber(rangeError(sigma), 2)} m, `}at the zenith
      </Readout>
      <Readout label="ROTI" value={formatNumber(latest?.roti, 2)} tone={irregularity?.severity}>
        TECU/min
      </Readout>
      <Readout label="Satellites" value={formatNumber(latest?.satellites, 0)}>
        {latest?.links ? `in use, ${latest.links.length} tracked` : 'in use'}
      </Readout>
    </dl>
  );
}
