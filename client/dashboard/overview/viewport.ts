import { clamp } from '../../../shared/math.js';
import type { Degrees } from '../../../shared/units.js';

export interface Place {
  lat: Degrees;
  lon: Degrees;
}

export interface Size {
  width: number;
  height: number;
}

/** The middle of an equirectangular map. At zoom 1 the whole equator fits the width. */
export interface Viewport extends Place {
  zoom: number;
}

export const MAX_ZOOM = 24;
/** Pierce points lie up to this far from their station. */
const MARGIN: Degrees = 16;

/** Latitude is stretched, up to this, to fill a frame that is taller than the world's 2:1. */
const MAX_STRETCH = 1.3;

export function pixelsPerDegree({ zoom }: Pick<Viewport, 'zoom'>, { width, height }: Size): Place {
  const lon = (zoom * width) / 360;
  return { lon, lat: Math.max(lon, Math.min(lon * MAX_STRETCH, height / 180)) };
}

/** Keeps the map from being dragged or zoomed out of the frame. */
export function confine({ lat, lon, zoom }: Viewport, size: Size): Viewport {
  const confined = Math.max(1, Math.min(MAX_ZOOM, zoom));
  const halfWidth = 180 / confined;
  const halfHeight = size.height / 2 / pixelsPerDegree({ zoom: confined }, size).lat;
  return { zoom: confined, lon: clamp(lon, 180 - halfWidth), lat: clamp(lat, Math.max(0, 90 - halfHeight)) };
}

/** Frames the stations with their pierce points. */
export function fit(places: Place[], size: Size): Viewport {
  if (places.length === 0) return { lat: 0, lon: 0, zoom: 1 };
  const [lat, lon] = (['lat', 'lon'] as const).map((axis) => {
    const values = places.map((place) => place[axis]);
    const [least, most] = [Math.min(...values), Math.max(...values)];
    return { middle: (least + most) / 2, span: most - least + 2 * MARGIN };
  });
  const zoom = Math.min(360 / lon.span, (360 * size.height) / size.width / lat.span) * 0.9;
  return confine({ lat: lat.middle, lon: lon.middle, zoom }, size);
}

export function project({ lat, lon }: Place, viewport: Viewport, size: Size): [number, number] {
  const scale = pixelsPerDegree(viewport, size);
  return [
    size.width / 2 + (lon - viewport.lon) * scale.lon,
    size.height / 2 - (lat - viewport.lat) * scale.lat,
  ];
}
