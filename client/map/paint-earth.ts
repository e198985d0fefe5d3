import { geoCircle, geoEquirectangular, geoGraticule, geoPath, type GeoPermissibleObjects } from 'd3-geo';
import { feature, mesh } from 'topojson-client';
import atlas from 'world-atlas/land-110m.json';
import { magneticEquator } from '../../shared/magnetic-field.js';
import { subsolarPoint } from '../../shared/sky.js';
import type { UnixMs } from '../../shared/units.js';
import type { Look } from '../chart/look.js';
import type { ColorScale } from './color-scale.js';
import type { Field } from './field.js';
import type { Projection } from './viewport.js';

export interface EarthScene {
  timeMs: UnixMs;
  field: Field | null;
  scale: ColorScale;
  projection: Projection;
  look: Look;
}

/** Outlines are projected once, in degrees; each frame then only scales them. */
const inDegrees = geoPath(
  geoEquirectangular()
    .scale(180 / Math.PI)
    .translate([0, 0]),
);
const outline = (shape: GeoPermissibleObjects): Path2D => new Path2D(inDegrees(shape) ?? '');
const topology = atlas as unknown as Parameters<typeof feature>[0];
const LAND = outline(feature(topology, topology.objects.land));
const COASTS = outline(mesh(topology));
const GRATICULES = [30, 10].map((step) => outline(geoGraticule().step([step, step])()));
const EQUATOR = outline({ type: 'LineString', coordinates: magneticEquator(2026) });

/** The field is smooth, so on a large screen it is enlarged rather than worked out for every pixel. */
const MAX_FIELD_PIXELS = 600_000;

export function paintEarth(context: CanvasRenderingContext2D, scene: EarthScene): void {
  const { timeMs, field, projection, look } = scene;
  const { viewport, size, pixelsPerDegree: scale } = projection;
  const sun = subsolarPoint(timeMs);
  const night = geoCircle()
    .center([sun.lon + 180, -sun.lat])
    .radius(90)
    .precision(2)();
  const [originX, originY] = [
    size.width / 2 - viewport.lon * scale.lon,
    size.height / 2 + viewport.lat * scale.lat,
  ];
  /** In pixels, with a copy for what lies beyond the date line. */
  function placed(path: Path2D): Path2D {
    const copies = new Path2D();
    for (const turn of [-1, 0, 1]) {
      const x = originX + 360 * turn * scale.lon;
      if (Math.abs(x - size.width / 2) < 180 * scale.lon + size.width / 2)
        copies.addPath(path, { a: scale.lon, d: scale.lat, e: x, f: originY });
    }
    return copies;
  }
  const fill = (path: Path2D, color: string): void => {
    context.fillStyle = look.color(color);
    context.fill(placed(path));
  };
  const stroke = (path: Path2D, color: string, width: number, dash: number[] = []): void => {
    context.strokeStyle = look.color(color);
    context.lineWidth = width * look.scale;
    context.setLineDash(dash.map((length) => length * look.scale));
    context.stroke(placed(path));
  };

  context.save();
  context.lineJoin = 'round';
  context.fillStyle = look.color('ocean');
  context.fillRect(0, originY - 90 * scale.lat, size.width, 180 * scale.lat);
  stroke(GRATICULES[viewport.zoom > 3 ? 1 : 0], 'line', 0.6);
  fill(LAND, 'land');
  // The night's shade lies under the field, whose colours must match their key.
  fill(outline(night), 'night');
  if (field) {
    paintField(context, field, scene);
    stroke(COASTS, 'coast', 0.8);
    stroke(outline({ type: 'LineString', coordinates: night.coordinates[0] }), 'coast', 1.1, [1.5, 4]);
  }
  stroke(EQUATOR, 'qzss', 1.5, [6, 4]);
  context.restore();
  paintSun(context, scene);
}

function paintField(
  context: CanvasRenderingContext2D,
  field: Field,
  { projection, scale }: EarthScene,
): void {
  const { size } = projection;
  const density = Math.min(devicePixelRatio, Math.sqrt(MAX_FIELD_PIXELS / size.width / size.height));
  const [width, height] = [Math.ceil(size.width * density), Math.ceil(size.height * density)];
  const picture = new OffscreenCanvas(width, height);
  const pixels = field.pixels(projection, { width, height }, scale);
  picture.getContext('2d')?.putImageData(new ImageData(pixels, width, height), 0, 0);
  context.drawImage(picture, 0, 0, size.width, size.height);
}

function paintSun(context: CanvasRenderingContext2D, { timeMs, projection, look }: EarthScene): void {
  context.save();
  context.translate(...projection.pixelOf(subsolarPoint(timeMs)));
  context.scale(look.scale, look.scale);
  context.fillStyle = look.color('warning-fill');
  context.shadowColor = '#000';
  context.shadowBlur = 2;
  context.beginPath();
  context.arc(0, 0, 4, 0, 2 * Math.PI);
  context.fill();
  for (let ray = 0; ray < 8; ray++) {
    context.rotate(Math.PI / 4);
    context.fillRect(6.5, -0.65, 3, 1.3);
  }
  context.restore();
}
