import type { VNode } from 'preact';

export type Quantity = 'vtec' | 'roti';

/** Stops of viridis and plasma, which rise evenly in lightness and so read the same with any colour vision. */
const STOPS: Record<Quantity, string[]> = {
  vtec: ['#46327e', '#365c8d', '#277f8e', '#1fa187', '#4ac16d', '#a0da39', '#fde725'],
  roti: ['#5302a3', '#8b0aa5', '#b83289', '#db5c68', '#f48849', '#febd2a', '#f0f921'],
};
const STEPS = 48;
const ROTI_TOP = 1;
const VTEC_TOPS = [20, 40, 60, 80, 100, 150, 200, 300];

export interface ColorScale {
  quantity: Quantity;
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

/** ROTI has a fixed scale. VTEC's ends at a round number above `largest`, as it varies tenfold over a solar cycle. */
export function colorScale(quantity: Quantity, largest: number): ColorScale {
  const top =
    quantity === 'roti' ? ROTI_TOP : (VTEC_TOPS.find((round) => round >= largest) ?? VTEC_TOPS.at(-1)!);
  const colors = Array.from({ length: STEPS + 1 }, (_, step) => blend(STOPS[quantity], step / STEPS));
  return {
    quantity,
    top,
    colorOf: (value) => colors[Math.round(Math.max(0, Math.min(1, value / top)) * STEPS)],
  };
}

export const QUANTITY_NAMES: Record<Quantity, string> = { vtec: 'VTEC', roti: 'ROTI' };

export function ColorKey({ scale: { quantity, top } }: { scale: ColorScale }): VNode {
  return (
    <span class="color-key">
      0<i style={{ background: `linear-gradient(to right, ${STOPS[quantity].join()})` }} />
      {top} {quantity === 'vtec' ? 'TECU' : 'TECU/min'}
    </span>
  );
}
