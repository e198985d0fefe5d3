import type { VNode } from 'preact';
import type { LinkRow } from '../../../shared/rows.js';
import { RADIANS_PER_DEGREE } from '../../../shared/units.js';
import { formatNumber } from '../../text/format.js';
import { useDashboard } from '../context.js';
import { ColorKey, colorScale, QUANTITY_NAMES } from '../ui/color-scale.js';
import { Segments } from '../ui/controls.js';
import { Card } from '../ui/layout.js';

const COMPASS = { N: 0, E: 90, S: 180, W: 270 };

/** The zenith is in the middle and north is up; one unit is one degree of elevation. */
function place(elevation: number, azimuth: number): { x: number; y: number } {
  const [radius, angle] = [90 - elevation, azimuth * RADIANS_PER_DEGREE];
  return { x: radius * Math.sin(angle), y: -radius * Math.cos(angle) };
}

export function SkyPlot({ links }: { links: LinkRow[] }): VNode {
  const { view, navigate } = useDashboard();
  const vtecs = links.flatMap(({ vtec }) => vtec ?? []);
  const scale = colorScale(view.color, Math.min(...vtecs), Math.max(...vtecs));
  const marks = links.flatMap(({ satellite, elevation, azimuth, [view.color]: value }) =>
    elevation === null || azimuth === null || elevation < 0
      ? []
      : [{ satellite, value, ...place(elevation, azimuth) }],
  );
  // A name is left out where it would cover another or a satellite; the mark's tooltip still has it.
  const named: typeof marks = [];
  for (const mark of marks) {
    const isClear = (x: number, y: number, width: number): boolean =>
      Math.abs(mark.x - x) > width || Math.abs(mark.y + 8.5 - y) > 6;
    const hasRoom =
      named.every(({ x, y }) => isClear(x, y + 8.5, 14)) && marks.every(({ x, y }) => isClear(x, y, 9));
    if (hasRoom || mark.satellite === view.satellite) named.push(mark);
  }

  return (
    <Card
      title="Sky"
      class="sky-card"
      aside={
        <Segments
          label="Colour by"
          choices={QUANTITY_NAMES}
          value={view.color}
          onChange={(color) => navigate({ color })}
        />
      }
    >
      <svg
        class="sky"
        viewBox="-104 -104 208 208"
        role="img"
        aria-label={`Sky plot of ${marks.length} satellites. The table gives the same values.`}
      >
        <circle class="sky-disc" r="90" />
        <g class="sky-grid">
          <circle r="60" />
          <circle r="30" />
          <path d="M-90 0H90M0-90V90" />
        </g>
        {Object.entries(COMPASS).map(([name, azimuth]) => (
          <text key={name} class="sky-compass" {...place(-8, azimuth)}>
            {name}
          </text>
        ))}
        {marks.map(({ satellite, value, x, y }) => (
          <circle
            key={satellite}
            class={satellite === view.satellite ? 'sky-mark chosen' : 'sky-mark'}
            cx={x}
            cy={y}
            r="4"
            fill={value === null ? 'transparent' : scale.colorOf(value)}
            onClick={() => navigate({ satellite: satellite === view.satellite ? null : satellite })}
          >
            <title>{`${satellite}: ${formatNumber(value, 2)}`}</title>
          </circle>
        ))}
        {named.map(({ satellite, x, y }) => (
          <text key={satellite} x={x} y={y + 8.5}>
            {satellite}
          </text>
        ))}
        {marks.length === 0 && (
          <text class="sky-compass" y="-12">
            No satellite positions yet
          </text>
        )}
      </svg>
      <div class="map-key">
        <ColorKey scale={scale} />
        <span>Rings at 30° and 60°</span>
      </div>
    </Card>
  );
}
