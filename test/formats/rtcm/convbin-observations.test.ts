import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import type { Epoch } from '../../../server/gnss/records.js';
import { carrierHz, SPEED_OF_LIGHT_M_S, systemOf } from '../../../server/gnss/signals.js';
import { describeWith } from '../../support/needs.js';
import { convbin, readRinexSignals } from '../../support/rtklib.js';
import { scratchFolder } from '../../support/scratch.js';
import { captureBytes, captureNamed, CAPTURES, decodeCapture, type Capture } from './captures.js';
import { bitsOf, bytesOf, fieldBits, frameOf, messagesIn } from './frames.js';

const TOLERANCE_M = 0.002;
const WEEK_MS = 604_800_000;
/** B2a, B2b and B1C, which RTKLIB 2.4.3 has no signal ids for. */
const BEIDOU_3_SIGNAL = /^C.. (?:[51].|7D)$/;

type Repair = (messages: Buffer[]) => Buffer[];

const field = (message: Buffer, at: number, width: number) =>
  parseInt(bitsOf(message.subarray(0, 8)).slice(at, at + width), 2);
const typeOf = (message: Buffer) => message.readUInt16BE() >> 4;
const timeOf = (message: Buffer) => field(message, 24, 30);
const isObservation = (type: number) =>
  (type > 1070 && type < 1138) || /^10(0[1-49]|1[0-2])$/.test(String(type));

function withField(message: Buffer, at: number, width: number, value: number) {
  const head = bitsOf(message.subarray(0, 8));
  return Buffer.concat([
    bytesOf(head.slice(0, at) + fieldBits([width, value]) + head.slice(at + width)),
    message.subarray(8),
  ]);
}

const retimeBeidou =
  (change: (timeMs: number) => number): Repair =>
  (messages) =>
    messages.map((message) =>
      typeOf(message) === 1127
        ? withField(message, 24, 30, (change(timeOf(message)) + WEEK_MS) % WEEK_MS)
        : message,
    );

/** convbin skips the whole supposed length after a false preamble, and with it the first good frames. */
const onlyValidFrames: Repair = (messages) => messages;

/** convbin never writes an epoch whose flag is still set where its station's messages stop. */
const clearLastFlag: Repair = (messages) => {
  const observations = messages.filter((message) => isObservation(typeOf(message)));
  const stationOf = (message?: Buffer) => message && field(message, 12, 12);
  const lasts = observations.filter((message, i) => stationOf(message) !== stationOf(observations[i + 1]));
  const flagAt = (message: Buffer) => (typeOf(message) >= 1009 && typeOf(message) <= 1012 ? 51 : 54);
  return messages.map((message) =>
    lasts.includes(message) ? withField(message, flagAt(message), 1, 0) : message,
  );
};

/** convbin discards a message whose station id differs from the one before. */
const oneStationId: Repair = (messages) =>
  messages.map((message) => (isObservation(typeOf(message)) ? withField(message, 12, 12, 0) : message));

/** convbin forgets the epoch so far at each message with another time, and these five are from other days. */
const withoutStrayTimes: Repair = (messages) => {
  const timeMs = timeOf(messages.find((message) => typeOf(message) === 1077)!);
  const strays = messages.filter(
    (message) => [1001, 1104, 1107, 1117].includes(typeOf(message)) && timeOf(message) !== timeMs,
  );
  return messages.filter((message) => !strays.includes(message) && typeOf(message) !== 1085);
};

/**
 * Where convbin loses or misplaces observations, it is given the capture with the cause removed, and must then
 * agree with what the decoder makes of the untouched one. No repair changes a measurement.
 */
const REPAIRS: Record<string, Repair[]> = {
  str1: [retimeBeidou((timeMs) => (timeMs > WEEK_MS ? timeMs - 2 ** 30 : timeMs))],
  gmsd: [retimeBeidou((timeMs) => timeMs - 14_000)],
  roma_msm5: [onlyValidFrames, clearLastFlag],
  stfu: [onlyValidFrames],
  hiroshima_m8t: [onlyValidFrames],
  uscl: [clearLastFlag],
  rtkbase: [clearLastFlag],
  switch: [clearLastFlag, oneStationId],
  single: [withoutStrayTimes],
};

function convbinSignals(capture: Capture, repairs: Repair[] = []) {
  const path = join(scratchFolder(), 'input.rtcm3');
  const bytes = captureBytes(capture);
  const repaired = () => repairs.reduce((messages, repair) => repair(messages), messagesIn(bytes));
  writeFileSync(path, repairs.length > 0 ? Buffer.concat(repaired().map(frameOf)) : bytes);
  return readRinexSignals(convbin(path, new Date(capture.approxUtcStart)).observations);
}

const keyOf = (time: number, satellite: string, code: string) =>
  `${satellite} ${code}@${Math.round(time * 1000)}`;
const differs = (a: number, b: number) =>
  Number.isNaN(a) !== Number.isNaN(b) || Math.abs(a - b) > TOLERANCE_M;

function compare(epochs: Epoch[], { signals, channels }: ReturnType<typeof readRinexSignals>) {
  const theirs = new Map(
    signals
      .filter(({ satellite }) => satellite[0] !== 'S')
      .map((one) => [keyOf(one.time, one.satellite, one.code), one]),
  );
  const problems: string[] = [];
  let compared = 0;
  for (const { time, satellites } of epochs) {
    for (const { satellite, glonassChannel, signals: ours } of satellites) {
      for (const { code, pseudorange, phaseRange, cnrDbHz } of ours) {
        const key = keyOf(time, satellite, code);
        const other = theirs.get(key);
        if (!other) {
          if (!BEIDOU_3_SIGNAL.test(`${satellite} ${code}`)) problems.push(`${key} is only ours`);
          continue;
        }
        theirs.delete(key);
        compared++;
        const channel = channels.get(satellite) ?? null;
        const wavelengthM = SPEED_OF_LIGHT_M_S / carrierHz(systemOf(satellite), code, channel);
        if (differs(pseudorange, other.pseudorange)) problems.push(`${key} pseudorange`);
        if (differs(phaseRange, other.phaseCycles * wavelengthM)) problems.push(`${key} phase`);
        if (differs(cnrDbHz, other.cnrDbHz)) problems.push(`${key} C/N0`);
        if (glonassChannel !== null && glonassChannel !== channel) problems.push(`${key} channel`);
      }
    }
  }
  return {
    compared,
    problems: [...problems, ...[...theirs.keys()].map((key) => `${key} is only convbin's`)],
  };
}

describeWith(['reference data', 'convbin'], 'observations against convbin', () => {
  for (const capture of CAPTURES.filter(({ types }) => Object.keys(types).map(Number).some(isObservation))) {
    it(`${capture.file}: the same signals, with code and phase within 2 mm`, () => {
      const repairs = Object.entries(REPAIRS).find(([start]) => capture.file.startsWith(start))?.[1];
      const { compared, problems } = compare(decodeCapture(capture).epochs, convbinSignals(capture, repairs));
      expect(problems.slice(0, 10)).toEqual([]);
      expect(compared).toBeGreaterThan(50);
    });
  }

  it('convbin is the one that is wrong about a negative BeiDou time: it spreads 19 minutes over weeks', () => {
    const capture = captureNamed('str1');
    const { signals } = convbinSignals(capture);
    const { epochs } = decodeCapture(capture);
    expect(signals.at(-1)!.time - signals[0].time).toBeGreaterThan(WEEK_MS / 1000);
    expect(epochs.map(({ time }) => time - epochs[0].time)).toEqual(epochs.map((_, index) => index));
  });

  it('convbin is the one that is wrong about BeiDou stamped in GPS time: it loses the other constellations', () => {
    const capture = captureNamed('gmsd');
    const timesOf = (type: number) =>
      messagesIn(captureBytes(capture))
        .filter((message) => typeOf(message) === type)
        .map(timeOf);
    expect(timesOf(1127)).toEqual(timesOf(1077));
    expect(new Set(convbinSignals(capture).signals.map(({ satellite }) => satellite[0]))).toEqual(
      new Set('C'),
    );
  });

  it('BeiDou-3 signals, which convbin lacks, follow the same range as B1I', () => {
    const satellites = decodeCapture(captureNamed('alloy')).epochs.flatMap((epoch) => epoch.satellites);
    const offsetsM = satellites.flatMap(({ satellite, signals }) =>
      signals
        .filter(({ code }) => BEIDOU_3_SIGNAL.test(`${satellite} ${code}`))
        .map(({ pseudorange }) => Math.abs(pseudorange - signals[0].pseudorange)),
    );
    expect(offsetsM.length).toBeGreaterThan(500);
    expect(Math.max(...offsetsM)).toBeLessThan(50);
  });
});
