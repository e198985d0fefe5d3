import type { VNode } from 'preact';
import { rangeError } from '../../../shared/delay.js';
import type { SampleRow } from '../../../shared/rows.js';
import type { Station } from '../../../shared/station.js';
import { CurrentVtec, type Reading } from '../../chart/reading.js';
import { formatDateTime, formatNumber } from '../../text/format.js';
import { useDashboard } from '../context.js';
import { Readout, Trend } from '../ui/layout.js';

interface ReadoutsProps {
  station: Station;
  latest: SampleRow | null;
  reading: Reading;
}

export function Readouts({ station, latest, reading }: ReadoutsProps): VNode {
  const { view } = useDashboard();
  const { vtec, sigma, time, condition } = reading;
  const irregularity = station.alerts.find(({ rule }) => rule === 'irregularity');
  return (
    <dl class="card readouts">
      <div class="lead">
        <dt>{condition.isCurrent || vtec === null ? 'Vertical TEC' : 'Last known vertical TEC'}</dt>
        <dd class="readout-value">
          <CurrentVtec reading={reading} />
        </dd>
        <dd class="readout-detail">
          {time ? formatDateTime(Date.parse(time), view.options.time) : 'No data yet'}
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
        {latest?.links ? `used, of ${latest.links.length}` : 'used'}
      </Readout>
    </dl>
  );
}
