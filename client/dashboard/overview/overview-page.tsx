import type { VNode } from 'preact';
import { countOf, formatNumber } from '../../text/format.js';
import { useStarted } from '../../data/hooks.js';
import { MapFeed } from '../../data/map-feed.js';
import { presentValue, rowOf, type StationRow, worstSeverity } from '../../data/station-row.js';
import { needsAttention } from '../alerts/standing.js';
import { useDashboard } from '../context.js';
import { Select } from '../ui/controls.js';
import { Card, Empty, Readout } from '../ui/layout.js';
import { matches, SearchBox } from '../ui/search.js';
import { NetworkMap } from './network-map.js';
import { PlaceCard } from './place-card.js';
import { sortRows } from './rows.js';
import { StationList } from './station-list.js';

const SORT_NAMES = { attention: 'Alerts first', name: 'By name', vtec: 'Highest VTEC', roti: 'Highest ROTI' };

export function OverviewPage(): VNode {
  const { connection, network, view, nowMs, navigate } = useDashboard();
  const maps = useStarted(() => new MapFeed(connection), connection);
  const rows = network.list().map((station) => rowOf(station, nowMs, connection.isLive));
  if (rows.length === 0) {
    return (
      <Empty title="No stations yet">
        They appear here as they start. To add one, run{' '}
        <code>ionowatch serve ntrip://user:password@host/MOUNT</code>.
      </Empty>
    );
  }
  const found = rows.filter(({ station, condition }) => {
    const rules = station.alerts.map(({ rule }) => rule);
    return matches(view.search, [station.id, station.name, condition.label, ...rules]);
  });

  return (
    <>
      <h1 class="unseen">Stations</h1>
      <Summary rows={rows} />
      <div class="overview">
        <NetworkMap feed={maps} rows={found} />
        <div class="overview-side">
          {view.place && <PlaceCard maps={maps} place={view.place} />}
          <Card
            title={
              found.length < rows.length
                ? `${found.length} of ${rows.length}`
                : countOf(rows.length, 'station')
            }
            class="list-card"
            aside={
              <div class="row">
                <SearchBox label="Search" />
                <Select
                  label="Order"
                  choices={SORT_NAMES}
                  value={view.sort}
                  onChange={(sort) => navigate({ sort })}
                />
              </div>
            }
          >
            {found.length > 0 ? (
              <StationList rows={sortRows(found, view.sort)} />
            ) : (
              <Empty title="No station matches" />
            )}
          </Card>
        </div>
      </div>
    </>
  );
}

function Summary({ rows }: { rows: StationRow[] }): VNode {
  const { nowMs } = useDashboard();
  const silent = rows.filter(({ condition }) => !condition.isCurrent);
  const simulated = rows.filter(({ station }) => station.simulated).length;
  const firing = rows.flatMap(({ station }) => station.alerts);
  const unattended = rows.flatMap(({ station: { alerts, controls } }) =>
    alerts.filter((alert) => needsAttention(alert, controls, nowMs)),
  );
  const highest = (quantity: 'vtec' | 'roti', label: string, unit: string, digits: number): VNode => {
    const [top] = sortRows(rows, quantity);
    const value = presentValue(top, quantity);
    return (
      <Readout label={label} value={formatNumber(value, digits)} unit={unit}>
        {value === null ? 'No present value' : top.station.name}
      </Readout>
    );
  };

  return (
    <dl class="card readouts">
      <Readout
        label="Stations reporting"
        value={rows.length - silent.length}
        unit={`of ${rows.length}`}
        tone={silent.some(({ condition }) => condition.tone === 'critical') ? 'critical' : undefined}
      >
        {silent.length > 0 ? `${silent.length} without data` : 'All have data'}
        {simulated > 0 && ` · ${simulated === rows.length ? 'all' : simulated} simulated`}
      </Readout>
      <Readout
        label="Alerts firing"
        value={firing.length}
        tone={firing.length > 0 ? worstSeverity(firing) : undefined}
      >
        {firing.length === 0 ? 'None' : `${unattended.length || 'None'} awaiting attention`}
      </Readout>
      {highest('vtec', 'Highest VTEC', 'TECU', 1)}
      {highest('roti', 'Highest ROTI', 'TECU/min', 2)}
    </dl>
  );
}
