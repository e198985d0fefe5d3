import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { lookOf } from '../../chart/look.js';
import { formatDateTime, formatNumber } from '../../text/format.js';
import { useDashboard } from '../context.js';
import { ColorChoice, ColorKey, colorScale } from '../ui/color-scale.js';
import { IconButton } from '../ui/controls.js';
import { Card } from '../ui/layout.js';
import { pageChange } from '../view.js';
import { paintMap } from './paint-map.js';
import { presentValue, type StationRow } from './rows.js';
import { confine, fit, MAX_ZOOM, pixelsPerDegree, project, type Size, type Viewport } from './viewport.js';

const REACH_PIXELS = 18;
const DRAG_PIXELS = 4;

export function NetworkMap({ rows }: { rows: StationRow[] }): VNode {
  const { connection, network, view, theme, nowMs, navigate } = useDashboard();
  const canvas = useRef<HTMLCanvasElement>(null);
  const drag = useRef<{ x: number; y: number; from: Viewport; hasMoved: boolean } | null>(null);
  const [size, setSize] = useState<Size>({ width: 1, height: 1 });
  const [chosen, setChosen] = useState<Viewport | null>(null);
  const [pointedId, setPointedId] = useState<string | null>(null);

  const placed = rows.filter(({ station }) => station.position);
  const viewport = chosen
    ? confine(chosen, size)
    : fit(
        placed.map(({ station }) => station.position!),
        size,
      );
  const scale = colorScale(
    view.color,
    0,
    1.1 * Math.max(...rows.map((row) => presentValue(row, 'vtec') ?? 0)),
  );
  // Recordings are lit by the Sun of their own day.
  const recordedMs = Math.max(...placed.map(({ station }) => Date.parse(station.latest?.time ?? '') || 0), 0);
  const timeMs = recordedMs > 0 && placed.every(({ station }) => station.recorded) ? recordedMs : nowMs;

  useLayoutEffect(() => {
    const resizes = new ResizeObserver(([{ contentRect }]) => {
      const { width, height } = contentRect;
      if (width > 0 && height > 0) setSize({ width, height });
    });
    resizes.observe(canvas.current!);
    return () => resizes.disconnect();
  }, []);
  useLayoutEffect(() => {
    const element = canvas.current!;
    element.width = size.width * devicePixelRatio;
    element.height = size.height * devicePixelRatio;
    const context = element.getContext('2d')!;
    context.scale(devicePixelRatio, devicePixelRatio);
    paintMap(context, { rows: placed, timeMs, scale, viewport, size, look: lookOf(element) });
  }, [network.changes.revision, connection.isLive, Math.floor(nowMs / 10_000), view, theme, size, chosen]);

  function stationAt({ offsetX, offsetY }: MouseEvent): string | null {
    const distances = placed.map(({ station }) => {
      const [x, y] = project(station.position!, viewport, size);
      return Math.hypot(x - offsetX, y - offsetY);
    });
    const least = Math.min(...distances);
    return least < REACH_PIXELS ? placed[distances.indexOf(least)].station.id : null;
  }

  function move(event: PointerEvent): void {
    const start = drag.current;
    if (!start || event.buttons === 0) return setPointedId(stationAt(event));
    const [east, south] = [event.clientX - start.x, event.clientY - start.y];
    start.hasMoved ||= Math.hypot(east, south) > DRAG_PIXELS;
    const pixels = pixelsPerDegree(start.from, size);
    if (start.hasMoved)
      setChosen({
        ...start.from,
        lon: start.from.lon - east / pixels.lon,
        lat: start.from.lat + south / pixels.lat,
      });
  }

  function open(event: MouseEvent): void {
    const id = drag.current?.hasMoved ? null : stationAt(event);
    drag.current = null;
    if (id !== null) navigate(pageChange(null, id));
  }

  const zoomBy = (factor: number) => () => setChosen({ ...viewport, zoom: viewport.zoom * factor });
  const pointed = placed.find(({ station }) => station.id === pointedId);
  const [tipX, tipY] = pointed ? project(pointed.station.position!, viewport, size) : [0, 0];
  return (
    <Card title="Pierce points" class="map-card" aside={<ColorChoice />}>
      <div class="map">
        <canvas
          ref={canvas}
          role="img"
          aria-label={`Map of ${placed.length} stations and their pierce points. The list gives the same stations.`}
          class={pointed ? 'pointing' : undefined}
          onPointerDown={({ clientX: x, clientY: y }) =>
            (drag.current = { x, y, from: viewport, hasMoved: false })
          }
          onPointerMove={move}
          onPointerLeave={() => setPointedId(null)}
          onClick={open}
        />
        {pointed && (
          <p
            class="map-tip"
            data-side={tipX > size.width / 2 ? 'left' : 'right'}
            style={{ left: `${tipX}px`, top: `${tipY}px` }}
          >
            <strong>{pointed.station.name}</strong>
            {formatNumber(presentValue(pointed, 'vtec'))} TECU · {pointed.condition.label}
          </p>
        )}
        <div class="map-tools">
          <IconButton icon="plus" label="Zoom in" disabled={viewport.zoom >= MAX_ZOOM} onClick={zoomBy(2)} />
          <IconButton icon="minus" label="Zoom out" disabled={viewport.zoom <= 1} onClick={zoomBy(0.5)} />
          <IconButton icon="fit" label="Fit the stations" onClick={() => setChosen(null)} />
        </div>
      </div>
      <div class="map-key">
        <ColorKey scale={scale} />
        <span>
          <i class="key-equator" />
          Magnetic equator
        </span>
        <span>
          <i class="key-night" />
          Night{timeMs !== nowMs && ` at ${formatDateTime(timeMs, view.options.time)}`}
        </span>
        {placed.length < rows.length && <span>{rows.length - placed.length} without a position</span>}
      </div>
    </Card>
  );
}
