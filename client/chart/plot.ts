import {
  type ChartOptions,
  createChartEx,
  CrosshairMode,
  type DeepPartial,
  type IChartApiBase,
  type MouseEventParams,
  type Time,
  type UTCTimestamp,
} from 'lightweight-charts';
import type { UnixMs } from '../../shared/units.js';
import { formatDateTime, type TimeZone, zoneOffsetMs } from '../text/format.js';
import type { Figure } from './figure-types.js';
import { type Look, lookOf } from './look.js';
import { PaneSeries } from './pane-series.js';
import { timeAxis } from './time-axis.js';

/** Where the pointer is, in the data's terms. */
export interface Cursor {
  timeMs: UnixMs;
  paneIndex: number;
  value: number | null;
}

/** Keeps the newest samples, which matter most, clear of the axis. */
const RIGHT_MARGIN = 0.015;
export const TIME_AXIS_HEIGHT_EM = 2;

/** Draws figures with lightweight-charts, which spaces points by index: so every pane gets the same even grid. */
export class Plot {
  private readonly chart: IChartApiBase;
  private readonly resizes = new ResizeObserver(() => this.draw());
  private panes: PaneSeries[] = [];
  private figure: Figure | null = null;
  private zone: TimeZone = 'utc';
  /** The library puts its ticks on round UTC times, so for local time the grid is shifted. */
  private shiftMs = 0;
  private drawn = { look: '', panes: '', grid: '', slots: 0, width: 0, height: 0 };

  constructor(
    private readonly element: HTMLElement,
    onCursor: (cursor: Cursor | null) => void,
  ) {
    const axis = timeAxis((time) => [this.timeOf(time), this.zone]);
    this.chart = createChartEx<Time, typeof axis>(element, axis, {
      // The licence's notice and link stand under the chart, where they cover no data.
      layout: { attributionLogo: false, panes: { enableResize: false } },
      crosshair: { mode: CrosshairMode.Normal },
      rightPriceScale: { borderVisible: false, entireTextOnly: true, tickMarkDensity: 2.1 },
      handleScroll: { mouseWheel: false, vertTouchDrag: false },
      handleScale: { mouseWheel: false, axisPressedMouseMove: { price: false }, axisDoubleClickReset: false },
      localization: {
        locale: 'en',
        timeFormatter: (time: Time) => formatDateTime(this.timeOf(time), this.zone),
      },
      timeScale: {
        timeVisible: true,
        minBarSpacing: 0.01,
        fixLeftEdge: true,
        fixRightEdge: true,
        lockVisibleTimeRangeOnResize: true,
        allowBoldLabels: false,
        uniformDistribution: true,
        tickMarkMaxCharacterLength: 6,
      },
    });
    this.chart.subscribeCrosshairMove((event) => onCursor(this.cursorOf(event)));
    this.chart.subscribeDblClick(() => this.chart.timeScale().fitContent());
    // The wheel scrolls the page until the chart has been clicked.
    const zoomWithWheel = (mouseWheel: boolean) => () =>
      this.chart.applyOptions({ handleScale: { mouseWheel } });
    element.addEventListener('click', zoomWithWheel(true));
    element.addEventListener('mouseleave', zoomWithWheel(false));
    this.resizes.observe(element);
  }

  show(figure: Figure, zone: TimeZone): void {
    this.figure = figure;
    this.zone = zone;
    this.draw();
  }

  remove(): void {
    this.resizes.disconnect();
    this.chart.remove();
  }

  private draw(): void {
    const { chart, figure, drawn, element } = this;
    const { clientWidth: width, clientHeight: height } = element;
    if (!figure || width === 0) return;
    const timeScale = chart.timeScale();
    const slots = Math.round(((figure.toMs - figure.fromMs) / figure.slotMs) * (1 + RIGHT_MARGIN));
    const visible = timeScale.getVisibleLogicalRange();
    const isZoomed = visible !== null && slots === drawn.slots && visible.to - visible.from < slots * 0.97;

    const look = lookOf(element);
    this.shiftMs = zoneOffsetMs(figure.toMs, this.zone);
    const panes = figure.panes.map(({ name }) => name).join();
    const grid = [panes, figure.fromMs, figure.toMs, this.shiftMs].join();
    this.drawn = { look: [look.color('panel'), look.scale].join(), panes, grid, slots, width, height };

    if (width !== drawn.width || height !== drawn.height) chart.resize(width, height, true);
    if (this.drawn.look !== drawn.look) chart.applyOptions(themeOptions(look));
    if (panes !== drawn.panes) {
      for (const pane of this.panes.splice(figure.panes.length).reverse()) pane.remove();
      this.panes = figure.panes.map((_, index) => this.panes[index] ?? new PaneSeries(chart, index));
    }
    const stretches = figure.panes.reduce((sum, { stretch }) => sum + stretch, 0);
    figure.panes.forEach((pane, index) =>
      this.panes[index].show(figure, pane, look, (height * pane.stretch) / stretches),
    );
    if (grid !== drawn.grid) {
      const seconds = (slot: number): number => (figure.fromMs + slot * figure.slotMs + this.shiftMs) / 1000;
      const times = Array.from({ length: slots }, (_, slot) => ({ time: seconds(slot) as UTCTimestamp }));
      for (const pane of this.panes) pane.setGrid(times);
      if (isZoomed) timeScale.setVisibleLogicalRange(visible);
    }
    if (!isZoomed) timeScale.fitContent();
  }

  private timeOf(time: Time): UnixMs {
    return (time as UTCTimestamp) * 1000 - this.shiftMs;
  }

  private cursorOf({ time, point, paneIndex }: MouseEventParams): Cursor | null {
    if (time === undefined || !point || paneIndex === undefined) return null;
    return {
      timeMs: this.timeOf(time),
      paneIndex,
      value: this.panes[paneIndex]?.valueAtHeight(point.y) ?? null,
    };
  }
}

function themeOptions({ color, fontFamily, fontSize, scale }: Look): DeepPartial<ChartOptions> {
  const crosshairLine = { color: color('muted'), labelBackgroundColor: color('text') };
  return {
    layout: {
      background: { color: color('panel') },
      textColor: color('muted'),
      fontFamily,
      fontSize,
      panes: { separatorColor: color('line') },
    },
    grid: { vertLines: { color: color('grid') }, horzLines: { color: color('grid') } },
    crosshair: { vertLine: crosshairLine, horzLine: crosshairLine },
    rightPriceScale: { minimumWidth: Math.round(52 * scale) },
    timeScale: { borderColor: color('line'), minimumHeight: Math.round(14 * scale * TIME_AXIS_HEIGHT_EM) },
  };
}
