import { type Mapping, mappingFactor, MAPPINGS, MAPPING_NAMES, shellName } from '../../../shared/mapping.js';
import type { Layout, Section } from '../layout.js';
import { type LinkMaxima, TABLE_HEIGHTS_KM } from '../link-maxima.js';
import type { Markup } from '../markup.js';
import type { Trace } from '../plot.js';
import { minus, type Study } from '../study.js';
import { axisFor, linkTraces, PENS, seriesTrace, timePlot, VTEC_TITLE } from '../time-plots.js';
import { fixed, signed } from '../wording.js';

/** SLM and MSLM, each alone and then together. */
export function mappingSection(study: Study, layout: Layout): Section {
  const slm = study.stationVtec('slm');
  const change = (mapping: Mapping): string =>
    signed(study.difference(study.stationVtec(mapping), slm)?.bias, 2);
  return {
    title: 'From slant to vertical: SLM and MSLM',
    findings: [
      `Against SLM, the paper’s MSLM shifts VTEC by ${change('mslm')} TECU on average, and CODE’s MSLM by ${change('mslm-code')}.`,
    ],
    body: [...singleFigures(study, layout), jointFigure(study, layout), maximaTable(study, layout)],
  };
}

function singleFigures(study: Study, layout: Layout): Markup[] {
  const functions = (['slm', 'mslm'] as const).map((mapping) => {
    const shell = study.shellOf(mapping);
    const factor = (elevation: number): number => mappingFactor(mapping, elevation, shell.heightKm);
    const links = linkTraces(study, ({ stec }, elevation) =>
      stec === null ? null : stec / factor(elevation),
    );
    return {
      shell,
      factors: linkTraces(study, (_, elevation) => factor(elevation)),
      vtec: [...links, seriesTrace(study, 'station', PENS.measured, study.stationVtec(mapping))],
    };
  });
  const factorAxis = axisFor(
    'Mapping factor',
    functions.flatMap(({ factors }) => factors),
    1,
  );
  const vtecAxis = axisFor(
    VTEC_TITLE,
    functions.flatMap(({ vtec }) => vtec),
  );
  const captions = [
    'The single-layer model (SLM): each link’s mapping factor (a), and its STEC divided by that factor (b). Links at one time differ because they pierce the ionosphere in different places, and low ones read low because the plasmasphere hardly grows with slant.',
    'The same for the modified single-layer model (MSLM) as the paper prints it, with the elevation scaled by 0.9782.',
  ];
  return functions.map(({ shell, factors, vtec }, i) =>
    layout.figure(captions[i], [
      timePlot(study, {
        title: `Mapping factor, ${shellName(shell)}`,
        y: factorAxis,
        traces: factors,
        raw: true,
      }),
      timePlot(study, { title: `VTEC, ${shellName(shell)}`, y: vtecAxis, traces: vtec }),
    ]),
  );
}

function jointFigure(study: Study, layout: Layout): Markup {
  const trace = (mapping: Mapping, series: number[]): Trace =>
    seriesTrace(study, shellName(study.shellOf(mapping)), PENS[mapping], series);
  const together = MAPPINGS.map((mapping) => trace(mapping, study.stationVtec(mapping)));
  const differences = MAPPINGS.filter((mapping) => mapping !== 'slm').map((mapping) => {
    const { pen, ...rest } = trace(mapping, minus(study.stationVtec(mapping), study.stationVtec('slm')));
    // Dashes would blur a line as restless as this one.
    return { ...rest, pen: { colour: pen.colour, width: 1.2 } };
  });
  return layout.figure(
    `The station’s VTEC by each function (a) and its difference from SLM (b). The paper’s MSLM has the larger
    factor and so the smaller VTEC. CODE’s global maps scale the zenith angle instead of the elevation, which has
    the opposite effect.`,
    [
      timePlot(study, {
        title: 'The functions together',
        y: axisFor(VTEC_TITLE, together),
        traces: together,
      }),
      timePlot(study, {
        title: 'Difference from SLM',
        y: axisFor('ΔVTEC (TECU)', differences),
        traces: differences,
      }),
    ],
  );
}

function maximaTable(study: Study, layout: Layout): Markup {
  const { maxima, paperMaxima } = study.recording;
  const rows = (name: string, largest: LinkMaxima): string[][] => [
    [
      `${name}: links down to ${fixed(largest.lowestElevation)}°, largest STEC ${fixed(largest.stec, 2)} TECU`,
    ],
    ...TABLE_HEIGHTS_KM.map((heightKm) => [
      `${heightKm} km`,
      ...MAPPINGS.map((mapping) => fixed(largest.factor(mapping, heightKm), 4)),
      ...MAPPINGS.map((mapping) => fixed(largest.vtec(mapping, heightKm), 2)),
    ]),
  ];
  const names = MAPPINGS.map((mapping) => MAPPING_NAMES[mapping]);
  return layout.table({
    caption: 'The largest mapping factor and the largest VTEC of any one link, by function and shell height.',
    groups: [
      ['Largest mapping factor', names.length],
      ['Largest VTEC (TECU)', names.length],
    ],
    columns: ['Shell height', ...names, ...names],
    rows: [
      ...rows(study.measuredName, maxima),
      ...(study.hasPaper ? rows('Paper’s method', paperMaxima) : []),
    ],
  });
}
