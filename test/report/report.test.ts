import { describe, expect, it } from 'vitest';
import { InputError } from '../../server/input-error.js';
import { StudyReport } from '../../server/report/report.js';
import type { StudySubject } from '../../server/report/study.js';
import type { TecSample } from '../../server/tec/sample.js';
import { HOUR_MS } from '../../shared/units.js';
import { pageText, tableRows } from './page.js';
import { START_MS, SUBJECT, thinShellSamples } from './thin-shell.js';

const NO_IRI = 'Run "ionowatch iri fetch" to add them.';

function render(samples: Iterable<TecSample>, subject: Partial<StudySubject> = {}) {
  const report = new StudyReport();
  for (const sample of samples) report.add(sample);
  const page = report.html({ ...SUBJECT, ...subject }, { iri: NO_IRI, maps: [] });
  expect(page).not.toMatch(/NaN|Infinity|undefined|null/);
  return page;
}

const hours = (count: number) => [...thinShellSamples({ hours: count })];

describe('the study report', () => {
  it('works without IRI or a map, and says how to add them', () => {
    const text = pageText(render(hours(24)));
    expect(text).toContain('ionowatch iri fetch');
    expect(text).toContain('With --map');
    expect(text).toMatch(/peaks at 58\.0 TECU at 08:4\d UTC \(1[34]:\d\d local time\)/);
    expect(text).toContain('Links agree best with SLM at 450 km');
    expect(text).toContain('no firm reason to change');
  });

  it("shows users' text as text, and labels every figure and table of simulated data", () => {
    const text = '<script src="//x">&';
    const page = render(hours(2), {
      name: text,
      receiver: text,
      source: text,
      warnings: [text],
      simulated: true,
    });
    expect(page).not.toContain('<script');
    expect(page.split('&#60;script src=&#34;//x&#34;&#62;&#38;')).toHaveLength(6);
    const captions = pageText(page).match(/(Figure|Table) \d\. \S+/g)!;
    expect(captions).toHaveLength(6);
    for (const caption of captions) expect(caption).toMatch(/Simulated$/);
  });

  it('stays light for a day at 1 Hz, and still finds the maximum of a single epoch', () => {
    function* spiked() {
      for (const sample of thinShellSamples({ stepSeconds: 1 })) {
        if (sample.timeMs === START_MS + 40_001_000)
          Object.assign(sample.links[0], { stec: 400, elevation: 90 });
        yield sample;
      }
    }
    const page = render(spiked());
    expect(page.length).toBeLessThan(300_000);
    expect(tableRows(page, 'largest mapping factor', '350 km')[0][3]).toBe(400);
  });

  it('gives bias and RMS against a live map, leaving out the time before calibration', () => {
    const samples = hours(4).map((sample, i): TecSample => {
      const isEarly = sample.timeMs < START_MS + HOUR_MS;
      return isEarly
        ? { ...sample, status: 'calibrating', vtec: 900, mapVtec: 0 }
        : { ...sample, mapVtec: sample.vtec! - (i % 2 ? 1 : 7) };
    });
    const page = render(samples);
    expect(tableRows(page, 'minus the global map', 'Calibrated, SLM at 450 km')).toEqual([[4, 5, 72]]);
    expect(pageText(page)).toContain('The calibration settled at 01:00 UTC');
  });

  it('draws a gap as a gap', () => {
    const strokes = (page: string) => /stroke="#111"[^>]* d="([^"]*)"/.exec(page)![1].split('M').length - 1;
    expect(strokes(render(hours(4)))).toBe(1);
    expect(strokes(render(hours(4).toSpliced(40, 10)))).toBe(2);
  });

  it('says what it cannot show', () => {
    const withStatus = (status: TecSample['status']) =>
      pageText(render(hours(1).map((sample) => ({ ...sample, status }))));
    expect(withStatus('calibrating')).toContain('The calibration had not settled');
    expect(withStatus('uncalibrated')).toContain('no calibrated result');
    expect(pageText(render(hours(1).slice(0, 1)))).toContain(
      'cannot tell mapping functions or shell heights apart',
    );
    const onL5 = hours(1).map((sample) => ({
      ...sample,
      links: sample.links.map((link) => ({ ...link, signals: '1C-5Q' })),
    }));
    expect(pageText(render(onL5))).toContain('needs GPS L1 and L2');
  });

  it('names the cause when there is no VTEC', () => {
    const blind = hours(1).map((sample): TecSample => ({
      ...sample,
      status: 'no-ephemerides',
      vtec: null,
      links: [],
    }));
    expect(() => render(blind)).toThrow(/--nav/);
    expect(() => render([])).toThrow(InputError);
  });
});
