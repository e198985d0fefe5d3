import { geoCircle, geoEquirectangular, geoGraticule, geoPath, type GeoPermissibleObjects } from 'd3-geo';
import { feature } from 'topojson-client';
import atlas from 'world-atlas/land-110m.json';
import { subsolarPoint } from '../../../shared/sky.js';
import type { UnixMs } from '../../../shared/units.js';
import type { Look } from '../../chart/look.js';
import { worstSeverity } from '../alerts/standing.js';
import type { ColorScale } from '../ui/color-scale.js';
import { MAGNETIC_EQUATOR } from './magnetic-equator.js';
import type { StationRow } from './rows.js';
import { pixelsPerDegree, type Place, project, type Size, type Viewport } from './viewport.js';

export interface MapScene {
  rows: StationRow[];
  timeMs: UnixMs;
  scale: ColorScale;
  viewport: Viewport;
  size: Size;
  look: Look;
}

/** Outlines are projected once, in degrees; the canvas then only scales them. */
const inDegrees = geoPath(
  geoEquirectangular()
    .scale(180 / Math.PI)
    .translate([0, 0]),
);
const outline = (shape: GeoPermissibleObjects): Path2D => new Path2D(inDegrees(shape) ?? '');
const topology = atlas as unknown as Parameters<typeof feature>[0];
const LAND = outline(feature(topology, topology.objects.land));
const GRATICULE = outline(geoGraticule().step([30, 30])());
const EQUATOR = outline({ type: 'LineString', coordinates: MAGNETIC_EQUATOR });

/** With more stations in view than this, marks shrink and names give way to the tooltip. */
const CROWD = 40;

export function paintMap(context: CanvasRenderingContext2D, scene: MapScene): void {
  const { rows, viewport, size } = scene;
  const inView = rows.filter(({ station: { position } }) => {
    if (!position) return false;
    const [x, y] = project(position, viewport, size);
    return x >= 0 && x <= size.width && y >= 0 && y <= size.height;
  });
  const isCrowded = inView.length > CROWD * Math.min(1, size.width / 800);
  paintEarth(context, scene);
  paintSun(context, scene);
  paintPiercePoints(context, scene, isCrowded);
  paintStations(context, scene, inView, isCrowded);
  if (!isCrowded) paintNames(context, scene, inView);
}

function paintEarth(context: CanvasRenderingContext2D, { timeMs, viewport, size, look }: MapScene): void {
  const scale = pixelsPerDegree(viewport, size);
  const pixel = look.scale / scale.lon;
  const sun = subsolarPoint(timeMs);
  const night = outline(
    geoCircle()
      .center([sun.lon + 180, -sun.lat])
      .radius(90)
      .precision(2)(),
  );
  const stroke = (path: Path2D, color: string, width: number): void => {
    context.strokeStyle = look.color(color);
    context.lineWidth = width * pixel;
    context.stroke(path);
  };

  context.save();
  context.translate(...project({ lat: 0, lon: 0 }, viewport, size));
  context.scale(scale.lon, scale.lat);
  context.fillStyle = look.color('ocean');
  context.fillRect(-180, -90, 360, 180);
  stroke(GRATICULE, 'line', 0.6);
  context.fillStyle = look.color('land');
  context.fill(LAND);
  context.fillStyle = look.color('night');
  context.fill(night);
  context.setLineDash([6 * pixel, 4 * pixel]);
  stroke(EQUATOR, 'qzss', 1.3);
  context.restore();
}

function paintSun(context: CanvasRenderingContext2D, { timeMs, viewport, size, look }: MapScene): void {
  context.save();
  context.translate(...project(subsolarPoint(timeMs), viewport, size));
  context.scale(look.scale, look.scale);
  context.fillStyle = look.color('warning-fill');
  context.beginPath();
  context.arc(0, 0, 4, 0, 2 * Math.PI);
  context.fill();
  for (let ray = 0; ray < 8; ray++) {
    context.rotate(Math.PI / 4);
    context.fillRect(6.5, -0.65, 3, 1.3);
  }
  context.restore();
}

function paintPiercePoints(context: CanvasRenderingContext2D, scene: MapScene, isCrowded: boolean): void {
  const { rows, scale, viewport, size, look } = scene;
  const radius = Math.min(
    isCrowded ? 1.7 * look.scale : 5 * look.scale,
    1.15 * pixelsPerDegree(viewport, size).lon,
  );
  // Live stations that are silent would show an ionosphere of the past.
  const points = rows
    .flatMap(({ station, condition }) =>
      condition.isCurrent || station.recorded ? station.pierce_points : [],
    )
    .map(([lat, lon, vtec, roti]) => ({ lat, lon, value: scale.quantity === 'vtec' ? vtec : roti }))
    .filter((point): point is Place & { value: number } => point.value !== null)
    .sort((a, b) => a.value - b.value);
  context.strokeStyle = look.color('muted');
  context.lineWidth = 0.5 * look.scale;
  let color = '';
  for (const point of points) {
    const [x, y] = project(point, viewport, size);
    if (color !== scale.colorOf(point.value)) context.fillStyle = color = scale.colorOf(point.value);
    if (isCrowded) context.fillRect(x - radius, y - radius, 2 * radius, 2 * radius);
    else {
      context.beginPath();
      context.arc(x, y, radius, 0, 2 * Math.PI);
      context.fill();
      context.stroke();
    }
  }
}

/** The shapes are those of the chips: a triangle warns, a diamond is critical, and a hollow ring has no data. */
function paintStations(
  context: CanvasRenderingContext2D,
  scene: MapScene,
  rows: StationRow[],
  isCrowded: boolean,
): void {
  const { viewport, size, look } = scene;
  const alertsLast = rows.toSorted((a, b) => a.station.alerts.length - b.station.alerts.length);
  for (const { station, condition } of alertsLast) {
    const [x, y] = project(station.position!, viewport, size);
    const severity = station.alerts.length > 0 ? worstSeverity(station.alerts) : null;
    const radius = (isCrowded ? 2.4 : 4.5) * look.scale * (severity ? 2.1 : 1);
    context.beginPath();
    if (severity === null) context.arc(x, y, radius, 0, 2 * Math.PI);
    else {
      const corners = severity === 'critical' ? 4 : 3;
      for (let corner = 0; corner < corners; corner++) {
        const angle = (2 * Math.PI * corner) / corners;
        context.lineTo(x + radius * Math.sin(angle), y - radius * Math.cos(angle));
      }
      context.closePath();
    }
    const plain = condition.isCurrent ? ['text', 'panel'] : ['panel', 'critical'];
    const [fill, edge] = severity ? [`${severity}-fill`, `on-${severity}`] : plain;
    context.fillStyle = look.color(fill);
    context.strokeStyle = look.color(edge);
    context.lineWidth = (isCrowded ? 1 : 1.6) * look.scale;
    context.fill();
    context.stroke();
  }
}

/** Each name goes under its station or else over it; one that would cover another is left out. */
function paintNames(
  context: CanvasRenderingContext2D,
  { viewport, size, look }: MapScene,
  rows: StationRow[],
): void {
  const placed: { x: number; y: number; width: number }[] = [];
  const offset = Math.min(
    44 * look.scale,
    Math.max(14 * look.scale, 13 * pixelsPerDegree(viewport, size).lat),
  );
  context.font = `600 ${look.fontSize}px ${look.fontFamily}`;
  context.textAlign = 'center';
  context.textBaseline = 'middle';
  context.lineJoin = 'round';
  context.lineWidth = 3.5 * look.scale;
  context.strokeStyle = look.color('ocean');
  context.fillStyle = look.color('text');
  for (const { station } of rows) {
    const name = station.name.length > 24 ? station.id : station.name;
    const { width } = context.measureText(name);
    const [stationX, stationY] = project(station.position!, viewport, size);
    const x = Math.max(width / 2, Math.min(size.width - width / 2, stationX));
    const y = [stationY + offset, stationY - offset].find((y) =>
      placed.every(
        (other) =>
          Math.abs(other.x - x) > (other.width + width) / 2 || Math.abs(other.y - y) > look.fontSize * 1.2,
      ),
    );
    if (y === undefined) continue;
    placed.push({ x, y, width });
    context.strokeText(name, x, y);
    context.fillText(name, x, y);
  }
}
