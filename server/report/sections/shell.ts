import { type Mapping, MAPPINGS } from '../../../shared/mapping.js';
import { valueAxis } from '../axes.js';
import { type Layout, notice, paragraph, type Section } from '../layout.js';
import { type Content, html, type Markup } from '../markup.js';
import type { Point, Trace } from '../plot.js';
import { type Candidate, CANDIDATE_HEIGHTS_KM, MIN_HOURS, type ShellChoice } from '../shell-choice.js';
import type { Study } from '../study.js';
import { PENS } from '../time-plots.js';
import { fixed, MAPPING_NAMES, shellName } from '../wording.js';

const TITLE = 'Which mapping function and shell height suit this station';

export function shellSection({ shellChoice: choice }: Study, layout: Layout): Section {
  if (!choice) {
    const tooShort = `The data cannot tell mapping functions or shell heights apart: that takes ${MIN_HOURS} hours of undisturbed links, and a whole day is better.`;
    return { title: TITLE, findings: [tooShort], body: [notice(tooShort)] };
  }
  const answer = verdict(choice);
  const constants = choice.observable === 'phase' ? 'carrier-phase arcs' : 'satellites’ pseudoranges';
  return {
    title: TITLE,
    findings: [answer],
    body: [
      paragraph(
        `The right shell makes high and low links tell the same story. Calibrated STEC cannot be the judge, since
        it already assumes a shell. So each candidate is fitted afresh to the raw STEC of ${choice.arcs}
        ${constants} (${choice.points} five-minute means), each with a free bias, under a VTEC that varies with
        local time and has gradients and north–south curvature. What the fit leaves over is the disagreement.`,
      ),
      misfitFigure(choice, layout),
      misfitTable(choice, layout),
      html`<p class="answer">${answer}</p>`,
      paragraph(
        'This holds for these hours. The best height changes with season, solar activity and time of day, so compare several days before changing a setting.',
      ),
    ],
  };
}

const ofFunction = ({ grid }: ShellChoice, mapping: Mapping): Candidate[] =>
  grid.filter((candidate) => candidate.mapping === mapping);

function verdict(choice: ShellChoice): string {
  const { best, inUse, grid } = choice;
  if (grid.every(({ tiesWithBest }) => tiesWithBest)) {
    return `The data cannot tell any of the mapping functions and shell heights apart, so there is no reason to change ${shellName(inUse)}.`;
  }
  const ranges = MAPPINGS.flatMap((mapping) => {
    const heights = ofFunction(choice, mapping)
      .filter(({ tiesWithBest }) => tiesWithBest)
      .map(({ heightKm }) => heightKm);
    const range = [...new Set([heights[0], heights.at(-1)])].join('–');
    const isOnlyBest = mapping === best.mapping && range === String(best.heightKm);
    return heights.length === 0 || isOnlyBest ? [] : [`${MAPPING_NAMES[mapping]} at ${range} km`];
  });
  const isAtEdge = [CANDIDATE_HEIGHTS_KM[0], CANDIDATE_HEIGHTS_KM.at(-1)].includes(best.heightKm);
  const alternatives = new Intl.ListFormat('en-GB', { type: 'disjunction' }).format(ranges);
  return [
    `Links agree best with ${shellName(best)}${isAtEdge ? ', the end of the range that was tried' : ''}.`,
    ranges.length > 0
      ? `The data cannot tell that from ${alternatives}.`
      : 'Every other candidate is significantly worse.',
    inUse.tiesWithBest
      ? `There is no reason to change the setting in use, ${shellName(inUse)}.`
      : `The setting in use, ${shellName(inUse)}, leaves ${fixed(100 * (inUse.rms / best.rms - 1), 0)}% more disagreement; ` +
        `to try the best, use --mapping ${best.mapping} --shell-height ${best.heightKm}.`,
  ].join(' ');
}

function misfitFigure(choice: ShellChoice, layout: Layout): Markup {
  const points = (candidates: Candidate[]): Point[][] =>
    candidates.length > 0 ? [candidates.map(({ heightKm, rms }) => [heightKm, rms])] : [];
  const dots = (label: string, colour: string, width: number, candidates: Candidate[]): Trace => ({
    label,
    as: 'dots',
    pen: { colour, width },
    lines: points(candidates),
  });
  const shown = [...choice.grid, choice.inUse];
  return layout.figure(
    'How far the links disagree under each candidate: the RMS of the slant residuals, each multiplied by the sine of its elevation.',
    [
      {
        title: 'Disagreement between links',
        wide: true,
        x: valueAxis(
          'Shell height (km)',
          shown.map(({ heightKm }) => heightKm),
        ),
        y: valueAxis(
          'RMS residual (TECU)',
          shown.map(({ rms }) => rms),
        ),
        traces: [
          ...MAPPINGS.map((mapping) => ({
            label: MAPPING_NAMES[mapping],
            pen: PENS[mapping],
            lines: points(ofFunction(choice, mapping)),
          })),
          dots('in use', '#e69f0099', 12, [choice.inUse]),
          dots(
            'best, or not significantly worse',
            '#111',
            5.5,
            shown.filter(({ tiesWithBest }) => tiesWithBest),
          ),
        ],
      },
    ],
  );
}

function misfitTable(choice: ShellChoice, layout: Layout): Markup {
  const cell = ({ rms, tiesWithBest }: Candidate): Content => {
    const text = rms === choice.best.rms ? html`<b>${fixed(rms, 3)}</b>` : fixed(rms, 3);
    return tiesWithBest ? html`<mark>${text}</mark>` : text;
  };
  return layout.table({
    caption: `RMS residual in TECU. The best is bold. Shaded candidates are not significantly worse: their excess
      fails a paired t-test at 95%, across satellites or across two-hour blocks.`,
    groups: [['Shell height (km)', CANDIDATE_HEIGHTS_KM.length]],
    columns: ['Function', ...CANDIDATE_HEIGHTS_KM.map(String)],
    rows: MAPPINGS.map((mapping) => [MAPPING_NAMES[mapping], ...ofFunction(choice, mapping).map(cell)]),
  });
}
