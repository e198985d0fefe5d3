import type { VNode } from 'preact';
import { useDashboard } from '../context.js';
import { Segments } from './controls.js';

type Quantity = 'vtec' | 'roti';

/** Stops of viridis and plasma, which rise evenly in lightness and so read the same with any colour vision. */
const STOPS: Record<Quantity, string[]> = {
  vtec: ['#46327e', '#365c8d', '#277f8e', '#1fa187', '#4ac16d', '#a0da39', '#fde725'],
  roti: ['#5302a3', '#8b0aa5', '#b83289', '#db5c68', '#f48849', '#febd2a', '#f0f921'],
};
const STEPS = 48;
const ROTI_TOP = 1;
const VTEC_ROUND = 10;

export interface ColorScale {
  quantity: Quantity;
  bottom: number;
  top: number;
  colorOf(value: number): string;
}

function blend(stops: string[], share: number): string {
  const place = share * (stops.length - 1);
  const index = Math.min(Math.floor(place), stops.length - 2);
  const channels = [1, 3, 5].map((at) => {
    const [from, to] = [stops[index], stops[index + 1]].map((hex) => parseInt(hex.slice(at, at + 2), 16));
    return Math.round(from + (to - from) * (place - index));
  });
  return `rgb(${channels.join(' ')})`;
}

/** ROTI has a fixed scale. VTEC varies tenfold over a solar cycle, so its scale is rounded out from the data. */
export function colorScale(quantity: Quantity, leastVtec: number, largestVtec: number): ColorScale {
  const isVtec = quantity === 'vtec';
  const bottom = isVtec && Number.isFinite(leastVtec) ? Math.floor(leastVtec / VTEC_ROUND) * VTEC_ROUND : 0;
  const top = isVtec
    ? Math.max(bottom + VTEC_ROUND, Math.ceil(largestVtec / VTEC_ROUND) * VTEC_ROUND)
    : ROTI_TOP;
  const colors = Array.from({ length: STEPS + 1 }, (_, step) => blend(STOPS[quantity], step / STEPS));
  const shareOf = (value: number): number => Math.max(0, Math.min(1, (value - bottom) / (top - bottom)));
  return { quantity, bottom, top, colorOf: (value) => colors[Math.round(shareOf(value) * STEPS)] };
}

export function ColorChoice(): VNode {
  const { view, navigate } = useDashboard();
  const choices: Record<Quantity, string> = { vtec: 'VTEC', roti: 'ROTI' };
  return (
    <Segments
      label="Colour by"
      choices={choices}
      value={view.color}
      onChange={(color) => navigate({ color })}
    />
  );
}

export function ColorKey({ scale: { quantity, bottom, top } }: { scale: ColorScale }): VNode {
  return (
    <span class="color-key">
      {bottom}
      <i style={{ background: `linear-gradient(to right, ${STOPS[quantity].join()})` }} />
      {top} {quantity === 'vtec' ? 'TECU' : 'TECU/min'}
    </span>
  );
}
