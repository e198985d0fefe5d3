import type { VNode } from 'preact';
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import type { MapArea } from '../../shared/map.js';
import type { Place } from '../../shared/protocol.js';
import { MINUTE_MS, type UnixMs } from '../../shared/units.js';
import { lookOf } from '../chart/look.js';
import { Chip } from '../chart/reading.js';
import type { MapFeed } from '../data/map-feed.js';
import type { StationRow } from '../data/station-row.js';
import { formatDateTime, formatDuration, type TimeZone } from '../text/format.js';
import { ColorKey, type Quantity, UNITS } from './color-scale.js';
import { Field } from './field.js';
import { MapButton } from './map-button.js';
import { MapTip } from './map-tip.js';
import { paintEarth } from './paint-earth.js';
import { paintStations, piercePoints } from './paint-stations.js';
import { TimeBar } from './time-bar.js';
import { useGestures } from './use-gestures.js';
import { useMapScale } from './use-map-scale.js';
import {
  areaAround,
  frameArea,
  mainCluster,
  MAX_ZOOM,
  type Pixel,
  Projection,
  type Size,
  type Viewport,
} from './viewport.js';

const REACH_PIXELS = 11;
/** A map is made each minute, so one this old is not the present. */
const STALE_MS = 5 * MINUTE_MS;

interface MapViewProps {
  feed: MapFeed;
  rows: StationRow[];
  quantity: Quantity;
  zone: TimeZone;
  /** As resolved; a change repaints the canvas. */
  theme: string;
  nowMs: UnixMs;
  /** The place to mark. */
  place: Place | null;
  /** What to frame at first. By default the stations. */
  area?: MapArea | null;
  onPlace(place: Place): void;
  /** Without it, picking a station picks its place. */
  onStation?(id: string): void;
}

/** The map of both the dashboard and the embed. It fills the height that its parent gives it. */
export function MapView(props: MapViewProps): VNode {
  const { feed, rows, quantity, zone, theme, nowMs, place, area } = props;
  const [earth, marks] = [useRef<HTMLCanvasElement>(null), useRef<HTMLCanvasElement>(null)];
  const size = useSize(marks);
  const [chosen, setChosen] = useState<Viewport | null>(null);
  const map = feed.shown;
  const isPast = feed.chosenMs !== null;

  const placed = rows.filter(({ station }) => station.position);
  const positions = placed.map(({ station }) => station.position!);
  const projection = new Projection(
    chosen ?? frameArea(area ?? areaAround(mainCluster(positions)), size),
    size,
  );
  const frame = JSON.stringify([projection.viewport, size]);
  const field = useMemo(() => map && new Field(map, quantity), [map, quantity]);
  const points = isPast ? [] : piercePoints(placed, quantity, map);

  const inView = positions.filter((position) => projection.shows(position));
  const { scale, isClipped } = useMapScale({ field, points, quantity, projection, inView, isPast });

  // Recordings are lit by the Sun of their own day.
  const isRecorded = placed.length > 0 && placed.every(({ station }) => station.recorded);
  const newestMs = Math.max(...placed.map(({ station }) => Date.parse(station.latest?.time ?? '') || 0), 0);
  const presentMs = isRecorded && newestMs > 0 ? newestMs : nowMs;
  const timeMs = map?.timeMs ?? feed.chosenMs ?? Math.floor(presentMs / MINUTE_MS) * MINUTE_MS;
  const isStale = map !== null && !isPast && presentMs - map.timeMs > STALE_MS;

  // A map that is only as late as the stations' own data is the best that there is, and keeps its colours.
  const isLeftBehind =
    isStale && (newestMs - map.timeMs > 3 * STALE_MS || !placed.some(({ condition }) => condition.isCurrent));

  useLayoutEffect(() => {
    paintEarth(cleared(earth.current!, size), {
      timeMs,
      field,
      scale,
      projection,
      look: lookOf(earth.current!),
    });
  }, [field, frame, timeMs, theme, scale.bottom, scale.top]);
  useLayoutEffect(() => {
    const scene = { rows: placed, points, isPast, hasField: field !== null, place, scale, projection };
    paintStations(cleared(marks.current!, size), { ...scene, look: lookOf(marks.current!) });
  }, [rows, field, frame, theme, place, isPast]);

  function rowAt([x, y]: Pixel): StationRow | undefined {
    const distances = positions.map((position) => {
      const [stationX, stationY] = projection.pixelOf(position);
      return Math.hypot(stationX - x, stationY - y);
    });
    return placed[distances.indexOf(Math.min(REACH_PIXELS, ...distances))];
  }

  function pick(pixel: Pixel): void {
    const station = rowAt(pixel)?.station;
    if (station && props.onStation) return props.onStation(station.id);
    const { lat, lon } = station?.position ?? projection.placeAt(pixel);
    if (Math.abs(lat) <= 90) props.onPlace({ lat: Number(lat.toFixed(2)), lon: Number(lon.toFixed(2)) });
  }

  const { probe, handlers } = useGestures(projection, setChosen, pick);
  const { viewport } = projection;
  const zoomBy = (factor: number) => () => setChosen({ ...viewport, zoom: viewport.zoom * factor });
  const outside = positions.length - inView.length;
  const pointed = probe ? rowAt(probe.pixel) : undefined;
  return (
    <div class="map-view">
      <div class="map" data-stale={isLeftBehind}>
        <canvas ref={earth} class="map-earth" aria-hidden="true" />
        <canvas
          ref={marks}
          role="application"
          tabIndex={0}
          aria-label={`Map of ${quantity.toUpperCase()} with ${placed.length} stations. The arrow keys read it, plus and minus zoom, and Enter chooses the place.`}
          class={pointed ? 'map-marks pointing' : 'map-marks'}
          {...handlers}
        />
        <div class="map-labels">
          {map && <Chip>{formatDateTime(map.timeMs, zone)}</Chip>}
          {map?.simulated && <Chip>Simulated</Chip>}
          {isStale && <Chip tone="critical">{formatDuration(presentMs - map.timeMs)} old</Chip>}
          {feed.live === null && <Chip>No map yet: it needs a station with VTEC</Chip>}
          {isPast && feed.problem && <Chip tone="warning">{feed.problem}</Chip>}
        </div>
        <div aria-live={probe?.isByKeyboard && !feed.isPlaying ? 'polite' : 'off'}>
          {probe && <MapTip probe={probe} projection={projection} map={map} row={pointed} isPast={isPast} />}
        </div>
        <div class="map-tools">
          <MapButton icon="plus" label="Zoom in" disabled={viewport.zoom >= MAX_ZOOM} onClick={zoomBy(2)} />
          <MapButton icon="minus" label="Zoom out" disabled={viewport.zoom <= 1} onClick={zoomBy(0.5)} />
          {chosen === null && outside > 0 ? (
            <MapButton
              icon="globe"
              label="Show all stations"
              onClick={() => setChosen(frameArea(areaAround(positions), size))}
            />
          ) : (
            <MapButton icon="fit" label="Fit the stations" onClick={() => setChosen(null)} />
          )}
        </div>
      </div>
      <TimeBar feed={feed} zone={zone} />
      <div class="map-key">
        <ColorKey scale={scale} isClipped={isClipped} />
        {map && quantity === 'vtec' && (
          <span>
            Lines every {scale.interval} {UNITS.vtec}; fainter is less certain
          </span>
        )}
        <span class="map-key-extra">
          <i class="key-equator" />
          Magnetic equator
        </span>
        <span class="map-key-extra">
          <i class="key-night" />
          Night{!map && isRecorded && ` at ${formatDateTime(timeMs, zone)}`}
        </span>
        {outside > 0 && <span>{outside} out of view</span>}
        {placed.length < rows.length && <span>{rows.length - placed.length} without a position</span>}
      </div>
    </div>
  );
}

function useSize(element: { current: Element | null }): Size {
  const [size, setSize] = useState<Size>({ width: 2, height: 1 });
  useLayoutEffect(() => {
    const resizes = new ResizeObserver(([{ contentRect }]) => {
      const { width, height } = contentRect;
      if (width > 0 && height > 0) setSize({ width, height });
    });
    resizes.observe(element.current!);
    return () => resizes.disconnect();
  }, []);
  return size;
}

/** An empty canvas at the screen's density, to be drawn on in CSS pixels. */
function cleared(canvas: HTMLCanvasElement, { width, height }: Size): CanvasRenderingContext2D {
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const context = canvas.getContext('2d')!;
  context.scale(devicePixelRatio, devicePixelRatio);
  return context;
}
