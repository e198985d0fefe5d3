import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import type { RtcmDecoder } from '../../../server/formats/rtcm/decoder.js';
import type { Epoch } from '../../../server/gnss/records.js';
import { gpsToUnixMs } from '../../../server/gnss/time.js';
import { readRecordFiles, type RecordFileOptions } from '../../../server/sources/files/file.js';
import { readFiles, readRinex } from '../../support/file-records.js';
import { saved } from '../../support/made-files.js';
import { describeWith, referencePath } from '../../support/needs.js';
import { scratchFolder } from '../../support/scratch.js';

const day = (name: string) => referencePath(`data/days/${name}`);
const capture = (name: string) => referencePath(`data/rtcm/${name}`);
const times = ({ epochs }: { epochs: Epoch[] }) => epochs.map(({ time }) => time);

const signalsByKey = (epochs: Epoch[]) =>
  new Map(
    epochs.flatMap(({ time, satellites }) =>
      satellites.flatMap(({ satellite, signals }) =>
        signals.map((signal) => [`${time} ${satellite} ${signal.code}`, signal] as const),
      ),
    ),
  );

function convbin(input: string, ...options: string[]) {
  const [observations, navigation] = ['obs', 'nav'].map((name) => join(scratchFolder(), name));
  execFileSync('convbin', [...options, '-o', observations, '-n', navigation, input], { stdio: 'ignore' });
  return { observations, navigation };
}

describeWith(['reference data', 'convbin'], 'against convbin', () => {
  it("reads convbin's RINEX of a capture as we decode the capture itself", async () => {
    const path = capture('hiroshima_oem729_msm7_navic_20221213.rtcm3');
    const { observations, navigation } = convbin(path, '-r', 'rtcm3', '-tr', '2022/12/13', '01:00:00');
    const [decoded, converted] = [await readFiles([path]), await readFiles([observations, navigation])];
    // The receiver sent a filler pattern for this satellite.
    expect(converted.warnings).toEqual([expect.stringContaining('ephemeris of I04 is not')]);

    const expected = signalsByKey(decoded.epochs);
    const pairs = [...signalsByKey(converted.epochs)].filter(([key]) => expected.has(key));
    expect(new Set(pairs.map(([key]) => key.split(' ')[1][0]))).toEqual(new Set('GRECJI'));
    expect(pairs.length).toBeGreaterThan(0.8 * expected.size);
    const differs = (a: number, b: number) => Math.abs(a - b) > 0.002;
    expect(
      pairs.filter(
        ([key, { pseudorange, phaseRange }]) =>
          differs(pseudorange, expected.get(key)!.pseudorange) ||
          differs(phaseRange, expected.get(key)!.phaseRange),
      ),
    ).toEqual([]);

    // RINEX keeps only twelve digits.
    const rounded = (ephemeris: object) =>
      JSON.parse(
        JSON.stringify(ephemeris, (_, value) =>
          typeof value === 'number' ? Number(value.toPrecision(7)) : value,
        ),
      );
    const ours = decoded.ephemerides.map(rounded);
    expect(new Set(converted.ephemerides.map(({ satellite }) => satellite[0]))).toEqual(new Set('GRECJI'));
    for (const ephemeris of converted.ephemerides) {
      expect(ours.filter(({ satellite }) => satellite === ephemeris.satellite)).toContainEqual(
        rounded(ephemeris),
      );
    }
  });

  it('reads a mixed RINEX 2 file as convbin converts it to version 3', async () => {
    const start = gunzipSync(readFileSync(day('DGAR-2024-010/dgar0100.24o.gz'))).subarray(0, 300_000);
    const { observations } = convbin(saved('dgar.24o', start), '-r', 'rinex', '-v', '3.04');
    const options = { glonassChannel: () => 0 };
    const expected = signalsByKey(readRinex(readFileSync(observations), options).epochs);
    const ours = [...signalsByKey(readRinex(start, options).epochs)];
    const shared = ours.filter(([key]) => expected.has(key));
    expect(shared.length).toBeGreaterThan(0.5 * ours.length);
    const differs = (a: number, b: number) => !Number.isNaN(b) && a !== b;
    expect(
      shared.filter(
        ([key, { pseudorange, phaseRange }]) =>
          differs(pseudorange, expected.get(key)!.pseudorange) ||
          differs(phaseRange, expected.get(key)!.phaseRange),
      ),
    ).toEqual([]);
  });
});

describeWith(['reference data'], 'real days', () => {
  it('finds in a Hatanaka day as many values as its header counts, with no drift between them', async () => {
    const path = day('BELE-2024-010/BELE00BRA_R_20240100000_01D_30S_MO.crx.gz');
    const counts = new Map<string, number>();
    let widestSpread = 0;
    for await (const records of readRecordFiles([path])) {
      for (const { satellite, signals } of [...records].flatMap((record) =>
        record.kind === 'epoch' ? record.epoch.satellites : [],
      )) {
        const ranges = signals.map(({ pseudorange }) => pseudorange).filter(Number.isFinite);
        widestSpread = Math.max(widestSpread, Math.max(...ranges) - Math.min(...ranges));
        if (signals[0].pseudorange > 0 && ['1C', '1X', '2I'].includes(signals[0].code))
          counts.set(satellite, (counts.get(satellite) ?? 0) + 1);
      }
    }
    const header = gunzipSync(readFileSync(path)).toString('latin1', 0, 50_000);
    const stated = [...header.matchAll(/^ {3}([GREC]\d\d)(.{6}).*PRN \/ # OF OBS/gm)].map(
      ([, satellite, count]) => [satellite, Number(count)] as const,
    );
    expect(counts).toEqual(new Map(stated.filter(([, count]) => count > 0)));
    // An error of one millimetre in a third difference would grow to kilometres within a pass.
    expect(widestSpread).toBeLessThan(200);
  });

  it.each([
    ['ASC1-2003-103/asc11030.03o', '2003-04-12T23:59:47Z'],
    ['BRUS-2003-301/brus3010.03o.gz', '2003-10-27T23:59:47Z'],
    ['ZIMM-2016-001/zimm0010.16o', '2015-12-31T23:59:43Z'],
  ])('reads all of %s', async (name, start) => {
    const { epochs, stations, warnings } = await readFiles([day(name)]);
    expect([gpsToUnixMs(epochs[0].time), epochs.at(-1)!.time - epochs[0].time, warnings]).toEqual([
      Date.parse(start),
      86_370,
      [],
    ]);
    expect(stations[0].marker).toBe(name.slice(0, 4));
  });
});

describeWith(['reference data'], 'RTCM recordings', () => {
  const canberra = () =>
    readFileSync(capture('str2_netr9_msm4_weekroll_20180714.rtcm3')).subarray(0, 200_000);
  const pieces = (bytes: Buffer, ...ranges: [number, number?][]) =>
    ranges.map((range) => saved('piece', bytes.subarray(...range)));

  it('loses nothing where files part inside a frame, even out of order', async () => {
    const bytes = canberra();
    const whole = await readFiles(pieces(bytes, [0]));
    expect(whole.epochs.length).toBeGreaterThan(100);
    const [first, second, third] = pieces(bytes, [0, 70_001], [70_001, 140_003], [140_003]);
    expect(JSON.stringify(await readFiles([first, third, second]))).toBe(JSON.stringify(whole));
  });

  it('drops the overlap of two recordings, and keeps the week', async () => {
    const bytes = canberra();
    const overlapping = await readFiles(pieces(bytes, [0, 120_000], [80_000]));
    expect(times(overlapping)).toEqual(times(await readFiles(pieces(bytes, [0]))));
    expect(overlapping.warnings).toContainEqual(expect.stringMatching(/left out \d+ epochs/));
  });

  it('keeps recordings that lie years apart each in its own week', async () => {
    // Its messages 1005 and 1006 are spoilt, since files of different places are refused.
    const alloy = readFileSync(capture('alloy_msm7_20240818.rtcm3'), 'latin1').replace(
      /\xd3\0.\x3e[\xd0-\xef]/gs,
      '',
    );
    const paths = [saved('alloy', Buffer.from(alloy, 'latin1')), capture('testglo_1004_1012_20091218.rtcm3')];
    expect(times(await readFiles(paths))).toEqual([
      ...times(await readFiles([paths[1]])),
      ...times(await readFiles([paths[0]])),
    ]);
  });

  it.each([
    ['bkg_ntrip2_chunked_eph_20190206.http', 470],
    ['alloy_msm7_20240818.chunked.bin', 292],
    ['icy_netr9_1004_gloday_20170728.bin', 18],
    ['stfu_javad_msm7_sbas_20160406.bin', 192],
  ])('finds every frame of %s, also in gzip', async (name, frames) => {
    for (const path of [capture(name), saved('packed', gzipSync(readFileSync(capture(name))))]) {
      let decoder: RtcmDecoder | undefined;
      await readFiles([path], { onRtcm: (opened) => (decoder = opened) });
      expect(decoder?.stats.frames).toBe(frames);
    }
  });

  it('reads on after the end of a chunked reply', async () => {
    const reply = Buffer.concat([
      readFileSync(capture('alloy_msm7_20240818.chunked.bin')),
      Buffer.from('0\r\n\r\n'),
    ]);
    let decoder: RtcmDecoder | undefined;
    await readFiles([saved('twice', Buffer.concat([reply, reply]))], {
      onRtcm: (opened) => (decoder = opened),
    });
    expect(decoder?.stats.frames).toBe(2 * 292);
  });

  it('dates a recording that holds no date by the option, the ephemerides, its name, or today', async () => {
    const bytes = readFileSync(capture('roma_msm5_20260206.rtcm3')).subarray(0, 10_000);
    const dated = async (name: string, options?: RecordFileOptions) => {
      const { epochs, warnings } = await readFiles([saved(name, bytes)], options);
      return [
        new Date(gpsToUnixMs(epochs[0].time)).toISOString().slice(0, 10),
        warnings.some((text) => text.includes('--date')),
      ];
    };
    const [near, fallbackNear] = [new Date('2026-01-29'), new Date('2026-02-14')];
    expect(await dated('roma_20260206', { near, fallbackNear })).toEqual(['2026-01-30', false]);
    expect(await dated('roma', { fallbackNear })).toEqual(['2026-02-13', false]);
    expect(await dated('roma_20260206', { fallbackNear })).toEqual(['2026-02-13', true]);
    expect(await dated('roma_20260206')).toEqual(['2026-02-06', false]);
    expect((await dated('roma'))[1]).toBe(true);
  });
});
