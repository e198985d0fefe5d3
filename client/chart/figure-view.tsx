import type { ComponentChildren, VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { UnixMs } from '../../shared/units.js';
import { formatDateTime, type TimeZone } from '../text/format.js';
import type { Figure } from './figure-types.js';
import { Legend } from './legend.js';
import { type Cursor, Plot, TIME_AXIS_HEIGHT_EM } from './plot.js';

interface FigureViewProps {
  figure: Figure;
  /** For screen readers, such as `VTEC at Hyderabad`. */
  subject: string;
  zone: TimeZone;
  /** As resolved; a change repaints the canvas. */
  theme: string;
  /** The time whose values the legends show while nothing is pointed at. */
  restingMs: UnixMs;
  emptyText(paneIndex: number): string | null;
  foot: string;
  /** Notes, under the plot. */
  children?: ComponentChildren;
}

/** A figure with its legends. It fills the height that its parent gives it. */
export function FigureView({
  figure,
  subject,
  zone,
  theme,
  restingMs,
  emptyText,
  foot,
  children,
}: FigureViewProps): VNode {
  const element = useRef<HTMLDivElement>(null);
  const plot = useRef<Plot | null>(null);
  const [cursor, setCursor] = useState<Cursor | null>(null);
  useLayoutEffect(() => {
    const created = (plot.current = new Plot(element.current!, setCursor));
    return () => created.remove();
  }, []);
  useLayoutEffect(() => plot.current?.show(figure, zone), [figure, zone, theme]);

  const legendOf = (index: number): VNode => (
    <Legend
      pane={figure.panes[index]}
      timeMs={cursor?.timeMs ?? restingMs}
      slotMs={figure.slotMs}
      pointedValue={cursor?.paneIndex === index ? cursor.value : null}
    />
  );
  const span = `${formatDateTime(figure.fromMs, zone)} to ${formatDateTime(figure.toMs, zone)}`;
  return (
    <div class="tec-chart">
      {legendOf(0)}
      <div class="plot">
        <div class="plot-canvas" ref={element} role="img" aria-label={`${subject} from ${span}`} />
        <div class="plot-labels" style={{ bottom: `${TIME_AXIS_HEIGHT_EM}em` }}>
          {figure.panes.map(({ name, stretch }, index) => (
            <div key={name} style={{ flexGrow: stretch }}>
              {index > 0 && legendOf(index)}
              <p class="plot-empty">{emptyText(index)}</p>
            </div>
          ))}
        </div>
      </div>
      {children}
      <div class="chart-foot">
        <span>{foot}</span>
        <a href="https://www.tradingview.com/" target="_blank" rel="noreferrer">
          TradingView Lightweight Charts™ © 2025 TradingView, Inc.
        </a>
      </div>
    </div>
  );
}
