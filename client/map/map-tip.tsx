import type { VNode } from 'preact';
import { type NetworkMap, readMap } from '../../shared/map.js';
import type { Place } from '../../shared/protocol.js';
import { presentValue, type StationRow } from '../data/station-row.js';
import { formatNumber, formatPlace } from '../text/format.js';
import type { Probe } from './use-gestures.js';
import type { Projection } from './viewport.js';

export function MapValues({ map, place }: { map: NetworkMap | null; place: Place }): VNode {
  const { vtec = null, sigma, roti = null } = map ? readMap(map, place.lat, place.lon) : {};
  return (
    <span data-vtec={vtec ?? undefined}>
      {vtec === null ? (
        'No VTEC here'
      ) : (
        <>
          <b>{formatNumber(vtec)}</b> ± {formatNumber(sigma)} TECU
        </>
      )}
      {roti !== null && ` · ROTI ${formatNumber(roti, 2)}`}
    </span>
  );
}

interface MapTipProps {
  probe: Probe;
  projection: Projection;
  map: NetworkMap | null;
  /** The station under the probe. */
  row: StationRow | undefined;
  /** A station's own value is that of now, and does not belong on an earlier map. */
  isPast: boolean;
}

/** The readout under the pointer. */
export function MapTip({
  probe: { pixel, isByKeyboard },
  projection,
  map,
  row,
  isPast,
}: MapTipProps): VNode | null {
  const place = row?.station.position ?? projection.placeAt(pixel);
  if (Math.abs(place.lat) > 90) return null;
  const { width, height } = projection.size;
  const [across, down] = [pixel[0] / width, pixel[1] / height];
  const style = { left: `${pixel[0]}px`, top: `${pixel[1]}px` };
  // It slides along the pointer from one edge to the other, and so is never cut off.
  const translate = `${-100 * across}% ${down < 0.3 ? '1.5em' : 'calc(-100% - 1em)'}`;
  return (
    <>
      {isByKeyboard && <i class="map-cross" style={style} />}
      <p class="map-tip" style={{ ...style, translate }}>
        <strong>{row?.station.name ?? formatPlace(place)}</strong>{' '}
        {row && !isPast ? (
          <span>
            <b>{formatNumber(presentValue(row, 'vtec'))}</b> TECU · {row.condition.label}
          </span>
        ) : (
          <MapValues map={map} place={place} />
        )}
      </p>
    </>
  );
}
