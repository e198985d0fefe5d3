import type { VNode } from 'preact';

export const QUANTITIES = ['vtec', 'roti'] as const;
export type Quantity = (typeof QUANTITIES)[number];
export const UNITS: Record<Quantity, string> = { vtec: 'TECU', roti: 'TECU/min' };

/** Stops of viridis and plasma, which rise evenly in lightness and so read the same with any colour vision. */
const STOPS: Record<Quantity, string[]> = {
  vtec: ['#46327e', '#365c8d', '#277f8e', '#1fa187', '#4ac16d', '#a0da39', '#fde725'],
  roti: ['#5302a3', '#8b0aa5', '#b83289', '#db5c68', '#f48849', '#febd2a', '#f0f921'],
};
const STEPS = 192;
const ROTI_TOP = 1;
const VTEC_INTERVALS = [1, 2, 5, 10, 20, 50];
const MOST_INTERVALS = 12;
/** Noise on a flat field should not look like structure. */
const LEAST_VTEC_SPAN = 6;

type Rgb = [number, number, number];

export interface ColorScale {
  quantity: Quantity;
  bottom: number;
  top: number;
  /** A round step that divides both ends, for contours. */
  interval: number;
  rgbOf(value: number): Rgb;
  colorOf(value: number): string;
}

function blend(stops: string[], share: number): Rgb {
  const place = share * (stops.length - 1);
  const index = Math.min(Math.floor(place), stops.length - 2);
  return [1, 3, 5].map((at) => {
    const [from, to] = [stops[index], stops[index + 1]].map((hex) => parseInt(hex.slice(at, at + 2), 16));
    return Math.round(from + (to - from) * (place - index));
  }) as Rgb;
}

const paletteOf = (stops: string[]): Rgb[] =>
  Array.from({ length: STEPS + 1 }, (_, step) => blend(stops, step / STEPS));
const PALETTES = { vtec: paletteOf(STOPS.vtec), roti: paletteOf(STOPS.roti) };

function vtecLimits(least: number, largest: number): Pick<ColorScale, 'bottom' | 'top' | 'interval'> {
  if (!(least <= largest)) return { bottom: 0, top: 10, interval: 1 };
  const span = Math.max(LEAST_VTEC_SPAN, largest - least);
  const interval = VTEC_INTERVALS.find((step) => span <= step * MOST_INTERVALS) ?? 100;
  const bottom = Math.floor(least / interval) * interval;
  return {
    bottom,
    top: Math.ceil(Math.max(bottom + LEAST_VTEC_SPAN, largest) / interval) * interval,
    interval,
  };
}

/** ROTI has a fixed scale. VTEC varies tenfold over a solar cycle, so its scale is rounded out from the data. */
export function colorScale(quantity: Quantity, leastVtec: number, largestVtec: number): ColorScale {
  const limits =
    quantity === 'vtec' ? vtecLimits(leastVtec, largestVtec) : { bottom: 0, top: ROTI_TOP, interval: 0.25 };
  const { bottom, top } = limits;
  const palette = PALETTES[quantity];
  const rgbOf = (value: number): Rgb =>
    palette[Math.round(STEPS * Math.max(0, Math.min(1, (value - bottom) / (top - bottom))))];
  return { quantity, ...limits, rgbOf, colorOf: (value) => `rgb(${rgbOf(value).join(' ')})` };
}

/** `isClipped` if values beyond the top are shown in its colour. */
export function ColorKey({ scale, isClipped }: { scale: ColorScale; isClipped?: boolean }): VNode {
  const { quantity, bottom, top } = scale;
  return (
    <span class="color-key">
      {bottom}
      <i style={{ background: `linear-gradient(to right, ${STOPS[quantity].join()})` }} />
      {top}
      {isClipped && '+'} {UNITS[quantity]}
    </span>
  );
}
