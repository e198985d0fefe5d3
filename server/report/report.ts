import { shellName } from '../../shared/mapping.js';
import { CONSTELLATION_NAMES, placeName } from '../../shared/names.js';
import { isoTime, type UnixMs } from '../../shared/units.js';
import { SYSTEMS, systemOf } from '../gnss/signals.js';
import type { TecSample } from '../tec/sample.js';
import { Layout, notice } from './layout.js';
import { html, type Markup } from './markup.js';
import { Recording } from './recording.js';
import { mappingSection } from './sections/mapping.js';
import { notesSection } from './sections/notes.js';
import { referenceSection } from './sections/references.js';
import { shellSection } from './sections/shell.js';
import { slantSection } from './sections/slant.js';
import { Study, type StudyReferences, type StudySubject } from './study.js';
import { STYLE } from './style.js';

const SECTIONS = [slantSection, mappingSection, referenceSection, shellSection, notesSection];

/**
 * The SLM/MSLM study of one station as one HTML page that needs no script and no other file. Its memory and
 * the page's size are bounded, however many samples it is given.
 *
 *     const report = new StudyReport();
 *     for (const sample of samples) report.add(sample);
 *     const page = report.html(subject, { iri, maps });
 */
export class StudyReport {
  private readonly recording = new Recording();

  /** In order of time. */
  add(sample: TecSample): void {
    this.recording.add(sample);
  }

  /** Throws an `InputError` that names the cause if no sample has VTEC. */
  html(subject: StudySubject, references: StudyReferences): string {
    const study = new Study(subject, this.recording, references);
    const layout = new Layout(subject.simulated ? 'Simulated data. ' : '');
    const sections = SECTIONS.map((section) => section(study, layout));
    const title = `${subject.name}${subject.simulated ? ' (simulated)' : ''}, ${study.dates}`;
    return html`<!doctype html>
      <html lang="en">
        <head>
          <meta charset="utf-8" />
          <meta name="viewport" content="width=device-width, initial-scale=1" />
          <meta
            http-equiv="Content-Security-Policy"
            content="default-src 'none'; style-src 'unsafe-inline'"
          />
          <title>${title}: TEC study</title>
          <style>
            ${STYLE}
          </style>
        </head>
        <body>
          <header>
            <p class="kicker">ionowatch · Total electron content, measured and modelled</p>
            <h1>${title}</h1>
            ${facts(study)}
          </header>
          <main>
            ${cautions(study).map(notice)}
            <ul>
              ${sections.flatMap(({ findings }) => findings).map((finding) => html`<li>${finding}</li>`)}
            </ul>
            ${sections.map(
              ({ title, body }, i) =>
                html`<section>
                  <h2>${i + 1}. ${title}</h2>
                  ${body}
                </section>`,
            )}
          </main>
        </body>
      </html>`.text;
  }
}

function facts({ subject, position, samples, startMs, recording }: Study): Markup {
  const satellites = [
    ...new Set(
      samples.flatMap(({ links }) =>
        links.filter(({ vtec }) => vtec !== null).map(({ satellite }) => satellite),
      ),
    ),
  ];
  const counts = SYSTEMS.map(
    (system) =>
      [satellites.filter((id) => systemOf(id) === system).length, CONSTELLATION_NAMES[system]] as const,
  );
  const moment = (timeMs: UnixMs): string => isoTime(timeMs).slice(0, 19).replace('T', ' ');
  const entries = {
    Position: placeName(position),
    'Period (UTC)': `${moment(startMs)} to ${moment(recording.endMs)}`,
    Satellites: counts
      .filter(([count]) => count > 0)
      .map((entry) => entry.join(' '))
      .join(', '),
    Mapping: shellName(subject.shell),
    Receiver: subject.receiver,
    Data: subject.source,
  };
  return html`<dl>
    ${Object.entries(entries).map(
      ([term, value]) =>
        value &&
        html`<div>
          <dt>${term}</dt>
          <dd>${value}</dd>
        </div>`,
    )}
  </dl>`;
}

function cautions({ subject, recording, isUncalibrated }: Study): string[] {
  return [
    subject.simulated && 'Simulated data: this report describes a synthetic ionosphere, not the real one.',
    isUncalibrated && 'No bias is removed from these values, so they can be wrong by tens of TECU.',
    !isUncalibrated &&
      recording.calibratedFromMs === null &&
      'The calibration had not settled when the data ended, so the level of the calibrated values is still uncertain. Give more hours of data.',
  ].filter((caution) => caution !== false);
}
