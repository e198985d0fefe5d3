import { cpSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { describe, expect, it, onTestFinished } from 'vitest';
import { InputError } from '../../../server/input-error.js';
import { ReferencesBusyError } from '../../../server/web/references/reference-service.js';
import { gridOver } from '../../../server/web/references/series.js';
import type { ReferenceOptions } from '../../../server/web/references/worker-messages.js';
import { createReferenceService } from '../../../server/web/references/worker-service.js';
import { readIonexFile } from '../../../server/sources/files/file.js';
import type { StationState } from '../../../shared/station.js';
import { DAY_MS, HOUR_MS, MINUTE_MS } from '../../../shared/units.js';
import { pageText } from '../../report/page.js';
import { asStored, POSITION, START_MS, SUBJECT, thinShellSamples } from '../../report/thin-shell.js';
import { describeWith, referencePath } from '../../support/needs.js';
import { scratchFolder } from '../../support/scratch.js';

const STATION = { ...SUBJECT, mapping: 'slm', shell_height_km: 450 } as unknown as StationState;

function start(options: Partial<ReferenceOptions> = {}) {
  const service = createReferenceService({ iriDataDir: scratchFolder(), maps: [], ...options });
  onTestFinished(() => service.close());
  return service;
}

describe('the reference service', () => {
  it.each([
    [15 * MINUTE_MS, MINUTE_MS],
    [DAY_MS, 5 * MINUTE_MS],
    [30 * DAY_MS, HOUR_MS],
    [365 * DAY_MS, 6 * HOUR_MS],
    [1000 * DAY_MS, DAY_MS],
  ])('encloses a range of %i ms in steps of %i ms', (spanMs, step) => {
    const fromMs = START_MS + 12_345;
    const { firstMs, stepMs, count } = gridOver(fromMs, fromMs + spanMs);
    expect([firstMs, stepMs, count]).toEqual([START_MS, step, spanMs / step + 2]);
  });

  it('reports on stored days one at a time, and refuses one without VTEC', async () => {
    const service = start();
    const day = [...thinShellSamples()].map(asStored);
    const [whole, empty, part] = await Promise.allSettled(
      [day, [], day.slice(0, 120)].map((samples) => service.report(STATION, Readable.from([samples]))),
    );
    const textOf = (result: PromiseSettledResult<string>) =>
      pageText((result as PromiseFulfilledResult<string>).value);
    expect(textOf(whole)).toMatch(/ionowatch iri fetch.*pseudoranges.*all 576 epochs/);
    expect(empty).toMatchObject({ reason: expect.any(InputError) });
    expect(textOf(part)).toContain('all 120 epochs');
  });

  it('shares equal requests, refuses beyond its bounds, and recovers', async () => {
    const service = start();
    const ask = (minute: number) => service.series(POSITION, minute * MINUTE_MS, minute * MINUTE_MS);
    const refusals = async (requests: Promise<unknown>[]) =>
      (await Promise.allSettled(requests)).filter(
        (result) => result.status === 'rejected' && result.reason instanceof ReferencesBusyError,
      ).length;
    expect(await refusals(Array.from({ length: 1000 }, () => ask(0)))).toBe(0);
    expect(await refusals(Array.from({ length: 300 }, (_, i) => ask(i)))).toBe(44);
    expect((await ask(299)).rows).toHaveLength(1);
  });

  it('reads nothing for callers that have gone', async () => {
    const service = start();
    const callers = new AbortController();
    let reads = 0;
    async function* pages() {
      for (const sample of thinShellSamples()) {
        if (++reads === 3) callers.abort('gone');
        yield [asStored(sample)];
      }
    }
    const results = await Promise.allSettled([
      ...Array.from({ length: 2 }, () => service.report(STATION, pages(), callers.signal)),
      service.series(POSITION, 0, 0, callers.signal),
      service.series(POSITION, 0, DAY_MS, callers.signal),
      service.series(POSITION, 0, DAY_MS, new AbortController().signal),
    ]);
    expect(results.map((result) => (result.status === 'rejected' ? result.reason : 'done'))).toEqual([
      ...Array(2).fill('gone'),
      'gone',
      'done',
      'done',
    ]);
    expect(reads).toBe(3);
  });

  it('leaves no request waiting when it closes', async () => {
    const service = start();
    const waiting = Promise.allSettled([1, 2].map((days) => service.series(POSITION, 0, days * DAY_MS)));
    await new Promise(setImmediate);
    await service.close();
    expect((await waiting).map(({ status }) => status)).toEqual(['rejected', 'rejected']);
  });
});

describeWith(['reference data'], 'the reference service with real files', () => {
  it('picks up IRI files that arrive or break while it runs', async () => {
    const iriDataDir = join(scratchFolder(), 'iri');
    const service = start({ iriDataDir });
    const ask = () => service.series(POSITION, START_MS, START_MS + DAY_MS);
    const before = await ask();
    expect(before.iri_problem).toContain('"ionowatch iri fetch"');
    expect(before.rows[0]).toMatchObject({ time: '2014-09-11T00:00:00Z', tec_nequick: null, map_vtec: null });

    cpSync(referencePath('iri/data'), iriDataDir, { recursive: true });
    const after = await ask();
    expect(after.iri_problem).toBeNull();
    expect(Math.max(...after.rows.map((row) => row.tec_nequick!))).toBeCloseTo(71.8, 0);

    const beyond = await service.series(POSITION, Date.UTC(2028, 10, 30, 23), Date.UTC(2028, 11, 1, 1));
    expect(beyond.iri_problem).toContain('ends in 2028-11');
    expect([beyond.rows[0].tec_iri2001, beyond.rows.at(-1)!.tec_iri2001]).toEqual([expect.any(Number), null]);

    rmSync(join(iriDataDir, 'ursi15.asc'));
    expect((await ask()).iri_problem).toContain('lack ursi15.asc');
    writeFileSync(join(iriDataDir, 'ursi15.asc'), '');
    expect((await ask()).iri_problem).toContain('ursi15.asc is damaged');
  });

  it('serves an IONEX map where it has one', async () => {
    const map = await readIonexFile(referencePath('data/days/products-2016-001/codg0010.16i.Z'));
    const { rows } = await start({ maps: [map] }).series(
      { lat: 0, lon: 0, height: 0 },
      Date.UTC(2015, 11, 31, 23, 59),
      Date.UTC(2016, 0, 1),
    );
    expect(rows.map((row) => row.map_vtec)).toEqual([
      null,
      expect.closeTo(map.maps[0].vtec[35 * 73 + 36], 2),
    ]);
  });
});
