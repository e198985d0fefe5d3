import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { AxeBuilder } from '@axe-core/playwright';
import { beforeAll, describe, expect, it } from 'vitest';
import { pageText, tableRows } from '../report/page.js';
import { launchBrowser, openPage } from '../support/browser.js';
import { parseCsv, runCli } from '../support/cli.js';
import { describeWith, referencePath } from '../support/needs.js';
import { scratchFolder } from '../support/scratch.js';

const days = (path: string) => referencePath(`data/days/${path}`);
const CUUT = [
  days('CUUT-2016-001/CUUT00THA_R_20160010000_01D_30S_MO.crx.gz'),
  '--nav',
  days('products-2016-001/brdc0010.16n'),
];

async function report(...args: string[]) {
  const out = join(scratchFolder(), 'study.html');
  const run = await runCli(['report', ...args, '--out', out]);
  return { ...run, out, page: existsSync(out) ? readFileSync(out, 'utf8') : '' };
}

describe('ionowatch report', () => {
  it("labels simulated RTCM, works without IRI, and takes the paper's settings", async () => {
    const file = join(scratchFolder(), 'sim.rtcm3');
    await runCli(['simulate', '--out', file, '--hours', '0.1', '--date', '2024-03-01']);
    const { code, stderr, page } = await report(file, '--method', 'paper');
    expect(code).toBe(0);
    expect(stderr).toContain('ionowatch iri fetch');
    expect(pageText(page)).toMatch(/\d GPS Mapping SLM at 350 km.*Simulated data.*ionowatch iri fetch/);
    expect(tableRows(page, 'largest mapping factor', '350 km')).toHaveLength(2);
  });

  it('does not write over a file that is no page, or start without a folder to write to', async () => {
    const observations = join(scratchFolder(), 'day1.rnx');
    writeFileSync(observations, 'observations');
    const refusal = async (out: string) => (await runCli(['report', '--out', out, observations])).stderr;
    expect(await refusal(observations)).toContain('is not an HTML page');
    expect(await refusal(scratchFolder())).toContain('is not an HTML page');
    expect(readFileSync(observations, 'utf8')).toBe('observations');
    expect(await refusal(join(scratchFolder(), 'none', 'study.html'))).toMatch(/--out: ENOENT/);
  });
});

describeWith(['reference data'], 'the report of CUUT, 2016-01-01', () => {
  let result: Awaited<ReturnType<typeof report>>;
  beforeAll(async () => {
    result = await report(
      ...CUUT,
      '--map',
      days('products-2016-001/codg0010.16i.Z'),
      '--iri-data',
      referencePath('iri/data'),
    );
  });

  it('holds the whole study in a light page', () => {
    expect(result.code).toBe(0);
    expect(result.page.length).toBeLessThan(400_000);
    expect(pageText(result.page)).toMatch(/Figure 7\..*Table 4\..*Links agree best with/);
    const rmsAgainstMap = (source: string) => tableRows(result.page, 'minus the global map', source)[0][1];
    expect(rmsAgainstMap('Calibrated, SLM at 450 km')).toBeLessThan(6);
    expect(rmsAgainstMap('Paper’s method, SLM at 350 km')).toBeGreaterThan(12);
  });

  it("bears out the paper's finding at all four heights", () => {
    const rows = [350, 400, 450, 500].flatMap((km) =>
      tableRows(result.page, 'largest mapping factor', `${km} km`),
    );
    expect(rows).toHaveLength(8);
    for (const [slmFactor, mslmFactor, , slmVtec, mslmVtec] of rows) {
      expect(mslmFactor).toBeGreaterThan(slmFactor);
      expect(mslmVtec).toBeLessThan(slmVtec);
    }
  });

  it('has the maxima of `process --method paper`', async () => {
    const { stdout } = await runCli(['process', ...CUUT, '--method', 'paper', '--output', 'links']);
    const largest = (column: string) => Math.max(...parseCsv(stdout).map((row) => Number(row[column])));
    const [factor, , , vtec] = tableRows(result.page, 'largest mapping factor', '350 km')[1];
    expect(factor).toBeCloseTo(largest('mapping'), 2);
    expect(vtec).toBeCloseTo(largest('vtec'), 1);
  });

  describeWith(['chromium'], 'in a browser', () => {
    it('draws every panel, asks for nothing else, fits a phone and is accessible', async () => {
      const browser = await launchBrowser();
      try {
        const { page, errors, requests } = await openPage(browser, pathToFileURL(result.out).href);
        const widths = await page.$$eval('.panel > svg > g:first-of-type', (plots) =>
          plots.map((plot) => plot.getBoundingClientRect().width),
        );
        expect(widths).toHaveLength(13);
        expect(Math.min(...widths)).toBeGreaterThan(350);
        expect(errors).toEqual([]);
        expect(requests.filter((url) => !url.endsWith('study.html'))).toEqual([]);
        await page.setViewportSize({ width: 390, height: 800 });
        expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(390);
        await page.setViewportSize({ width: 1200, height: 800 });
        const { violations } = await new AxeBuilder({ page }).analyze();
        expect(violations.map(({ id }) => id)).toEqual([]);
      } finally {
        await browser.close();
      }
    });
  });
});
