/** What a chart shows, worked out from the data with no DOM: panes of traces on one time axis. */
import type { Alert, Rules } from '../../shared/alerts.js';
import type { Shell } from '../../shared/mapping.js';
import type { References, UsualDay } from '../../shared/protocol.js';
import type { Station } from '../../shared/station.js';
import type { UnixMs } from '../../shared/units.js';
import type { Point } from '../data/timeline.js';
import { constellationColor, RULE_TITLES } from '../text/names.js';
import { comparisonTraces } from './comparisons.js';
import { type Curve, findJoins, valueAt } from './curve.js';
import { type ChartOptions, chosenShell, ownShell } from './options.js';
import { type Remap, remapper } from './remap.js';

/** Colours are the names of variables in theme.css. */
export interface Trace extends Curve {
  label: string;
  color: string;
  weight: 'bold' | 'normal' | 'thin' | 'faint';
  dash?: number[];
  /** Drawn as a band on both sides. */
  sigmas?: number[];
  /** Drawn as a stroke through each point that stands for many samples. */
  extremes?: { low: number[]; high: number[] };
}

export interface Level {
  label: string;
  value: number;
  color: string;
}

export interface Span {
  label: string;
  fromMs: UnixMs;
  toMs: UnixMs;
  color: Alert['severity'];
}

export interface Pane {
  name: 'station' | ChartOptions['panes'][number];
  title: string;
  /** Its share of the height. */
  stretch: number;
  digits: number;
  /** The axis spans at least this, so that noise on a flat line does not look like an event. */
  leastSpan: number;
  /** The first is drawn on top. */
  traces: Trace[];
  levels: Level[];
  spans: Span[];
}

export interface Figure {
  fromMs: UnixMs;
  toMs: UnixMs;
  slotMs: number;
  panes: Pane[];
}

export interface FigureInput {
  station: Pick<Station, 'mapping' | 'shell_height_km' | 'rules'>;
  points: Point[];
  slotMs: number;
  fromMs: UnixMs;
  toMs: UnixMs;
  alerts: Alert[];
  usualDay: UsualDay | null;
  references: References | null;
  options: ChartOptions;
  /** The one to stand out in the satellites' panes. */
  satellite: string | null;
}

/** Marks a satellite whose orbit is unknown: its STEC still holds the biases. */
export const NO_ORBIT_DASH = [3, 3];

type Axis = Pick<Curve, 'times' | 'joined'>;

export function buildFigure(input: FigureInput): Figure {
  const { station, points, slotMs, fromMs, toMs, options } = input;
  const times = points.map(({ timeMs }) => timeMs);
  const axis = { times, joined: findJoins(times, slotMs) };
  const shell = chosenShell(station, options);
  const remap = remapper(ownShell(station), shell);
  const column = (read: (point: Point) => number | null): number[] =>
    points.map((point) => read(point) ?? NaN);
  const curveOf = (read: (point: Point) => number | null): Curve => ({ ...axis, values: column(read) });
  const vtecWith = (other: Shell): Curve => {
    const remapOther = remapper(ownShell(station), other);
    return curveOf((point) => remapOther(point.vtec, point.elevation));
  };

  const measured: Trace = {
    ...vtecWith(shell),
    label: 'Measured',
    color: 'accent',
    weight: 'bold',
    sigmas: column((point) => point.vtec_sigma),
    extremes: {
      low: column((point) => remap(point.low, point.elevation)),
      high: column((point) => remap(point.high, point.elevation)),
    },
  };
  const { models, mappings } = comparisonTraces(
    input,
    vtecWith,
    curveOf((point) => point.map_vtec),
  );
  const plain = { digits: 1, leastSpan: 4, levels: [], spans: [] };

  const paneOf = (name: ChartOptions['panes'][number]): Pane => {
    if (name === 'difference') {
      const traces = models.map((model) => ({
        ...model,
        ...axis,
        values: times.map((timeMs, index) => measured.values[index] - valueAt(model, timeMs)),
      }));
      const levels = [{ label: '', value: 0, color: 'muted' }];
      return { ...plain, name, title: 'Measured minus reference, TECU', stretch: 1.3, traces, levels };
    }
    if (name === 'roti') {
      const { enabled, roti } = station.rules.irregularity;
      return {
        ...plain,
        name,
        title: 'ROTI, TECU/min',
        stretch: 1.1,
        digits: 2,
        leastSpan: 0.2,
        traces: [{ ...curveOf((point) => point.roti), label: 'Station', color: 'roti', weight: 'normal' }],
        levels: enabled ? [{ label: 'Irregular', value: roti, color: 'warning' }] : [],
      };
    }
    const traces = satelliteTraces(input, axis, name === 'vtec' ? remap : null);
    return { ...plain, name, title: `${name.toUpperCase()} by satellite, TECU`, stretch: 1.8, traces };
  };

  const stationPane: Pane = {
    ...plain,
    name: 'station',
    title: 'VTEC, TECU',
    stretch: 3.2,
    traces: [measured, ...mappings, ...models],
    levels: thresholdLevels(station.rules),
    spans: alertSpans(input),
  };
  return { fromMs, toMs, slotMs, panes: [stationPane, ...options.panes.map(paneOf)] };
}

/** VTEC through `remap`, or STEC without it. */
function satelliteTraces(
  { points, satellite: chosen }: FigureInput,
  axis: Axis,
  remap: Remap | null,
): Trace[] {
  const columns = new Map<string, Float32Array>();
  const withOrbit = new Set<string>();
  points.forEach(({ links }, index) => {
    for (const { satellite, stec, vtec, elevation } of links) {
      const value = remap ? remap(vtec, elevation) : stec;
      if (value === null) continue;
      let values = columns.get(satellite);
      if (!values) columns.set(satellite, (values = new Float32Array(points.length).fill(NaN)));
      values[index] = value;
      if (elevation !== null) withOrbit.add(satellite);
    }
  });
  const others = chosen !== null && columns.has(chosen) ? 'faint' : 'thin';
  return [...columns]
    .sort(([a], [b]) => Number(b === chosen) - Number(a === chosen) || a.localeCompare(b))
    .map(([satellite, values]) => ({
      ...axis,
      values,
      label: satellite,
      color: constellationColor(satellite),
      weight: satellite === chosen ? 'bold' : others,
      dash: withOrbit.has(satellite) ? undefined : NO_ORBIT_DASH,
    }));
}

function thresholdLevels({ threshold: { enabled, warning, critical, below } }: Rules): Level[] {
  if (!enabled) return [];
  return [
    ...(below === null ? [] : [{ label: 'Low', value: below, color: 'warning' }]),
    { label: 'Warning', value: warning, color: 'warning' },
    { label: 'Critical', value: critical, color: 'critical' },
  ];
}

function alertSpans({ alerts, fromMs, toMs }: FigureInput): Span[] {
  return alerts
    .map(({ rule, severity, state, started, time }) => ({
      label: RULE_TITLES[rule],
      color: severity,
      fromMs: Date.parse(started),
      toMs: state === 'firing' ? toMs : Date.parse(time),
    }))
    .filter((span) => span.toMs >= fromMs && span.fromMs <= toMs);
}
