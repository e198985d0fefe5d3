import { describe, expect, it } from 'vitest';
import { decodeAll } from './captures.js';
import { frame, glonassEphemeris, legacy, LIGHT_MS_M, msm, NEAR, START, type Cell } from './frames.js';

const decode = (...frames: Uint8Array[]) => decodeAll(frames, NEAR);
const firstSignals = (...frames: Uint8Array[]) =>
  decode(...frames).epochs.map((epoch) => epoch.satellites[0].signals[0]);

describe('MSM', () => {
  it('follows the cell mask, to the last bit of both masks, and counts unknown signals', () => {
    const cells = [
      { satellite: 1, signalId: 2 },
      { satellite: 1, signalId: 5 },
      { satellite: 33, signalId: 32, range: 512 },
      { satellite: 64, signalId: 2 },
      { satellite: 64, signalId: 32 },
    ];
    const { epochs, stats } = decode(msm(1127, START, { cells }));
    const { satellites } = epochs[0];
    expect(
      satellites.map(({ satellite, signals }) => `${satellite} ${signals.map(({ code }) => code)}`),
    ).toEqual(['C01 2I', 'C33 1X', 'C64 2I,1X']);
    expect(satellites[1].signals[0].pseudorange).toBeCloseTo((70 + 2 ** -20) * LIGHT_MS_M, 6);
    expect(stats.unknownSignals).toBe(1);
  });

  it.each([
    [1074, -(2 ** 14), -(2 ** 21)],
    [1077, -(2 ** 19), -(2 ** 23)],
  ])('%i: the most negative value means missing', (type, range, phase) => {
    const cells = [{ range }, { signalId: 8, phase }, { signalId: 22, range, phase }];
    expect(decode(msm(type, START, { cells })).epochs[0].satellites[0].signals).toMatchObject([
      { pseudorange: NaN, phaseRange: 70 * LIGHT_MS_M },
      { pseudorange: 70 * LIGHT_MS_M, phaseRange: NaN },
    ]);
  });

  it('signal 3 of QZSS is L1C/B', () => {
    const { epochs } = decode(msm(1117, START, { cells: [{ signalId: 3 }, { signalId: 16 }] }));
    expect(epochs[0].satellites).toMatchObject([
      { satellite: 'J01', signals: [{ code: '1E' }, { code: '2L' }] },
    ]);
  });

  it('a rough range of 255 means missing', () => {
    expect(decode(msm(1077, START, { wholeMs: 255 })).epochs).toEqual([]);
  });

  it('joins a constellation that is spread over messages by satellite and by signal', () => {
    const parts = [[{ satellite: 1 }], [{ satellite: 2 }], [{ satellite: 1, signalId: 8 }]];
    const { epochs } = decode(...parts.map((cells, i) => msm(1127, START, { cells, more: i < 2 })));
    expect(epochs[0].satellites).toMatchObject([
      { satellite: 'C01', signals: [{ code: '2I' }, { code: '6I' }] },
      { satellite: 'C02', signals: [{ code: '2I' }] },
    ]);
  });

  it('takes a satellite from one type alone, since types can differ by the receiver clock', () => {
    const msm6 = msm(1076, START, {
      wholeMs: 71,
      more: true,
      cells: [{}, { signalId: 22 }, { satellite: 2 }],
    });
    expect(
      decode(msm6, legacy(1004, START, { more: true }), msm(1077, START)).epochs[0].satellites,
    ).toMatchObject([
      { satellite: 'G01', signals: [{ code: '1C', pseudorange: 70 * LIGHT_MS_M }, { code: '2C' }] },
      { satellite: 'G02' },
    ]);
  });

  it('says once why MSM1 to MSM3 give no TEC', () => {
    const compact = (second: number, more: boolean) =>
      frame(1073, [12, 0], [30, ((START + second) % 604_800) * 1000], [1, Number(more)], [114, 0]);
    const seconds = Array.from({ length: 30 }, (_, second) => second);
    expect(decode(...seconds.map((second) => compact(second, false))).warnings).toEqual([
      expect.stringMatching(/no TEC.*MSM4/),
    ]);
    expect(decode(compact(0, false)).warnings).toHaveLength(1);
    const mixed = seconds.flatMap((second) =>
      second % 5 === 4 ? [compact(second, true), msm(1077, START + second)] : [compact(second, false)],
    );
    expect(decode(...mixed).warnings).toEqual([]);
  });
});

describe('GLONASS channels', () => {
  const channels = (...frames: Uint8Array[]) =>
    decode(...frames).epochs.map((epoch) => epoch.satellites[0].glonassChannel);

  it('are unknown in MSM4 and MSM6, never 0', () => {
    expect(channels(msm(1084, START), msm(1086, START + 1))).toEqual([null, null]);
  });

  it.each([
    ['1020', glonassEphemeris(1, START, -4)],
    ['1012', legacy(1012, START, { channel: -4 })],
    ['MSM5', msm(1085, START, { channel: -4 })],
  ])('are learnt from %s', (_, teacher) => {
    expect(channels(teacher, msm(1084, START + 1)).at(-1)).toBe(-4);
  });
});

describe('legacy observations', () => {
  it('undoes the rollover of 1,500 cycles', () => {
    const rolloverM = (1500 * 299_792_458) / 1575.42e6;
    const trueM = [140, 142, 144, 146];
    const signals = firstSignals(
      ...trueM.map((m, i) => legacy(1004, START + i, { phaseM: m > 143 ? m - rolloverM : m })),
    );
    signals.forEach(({ phaseRange, pseudorange }, i) =>
      expect(phaseRange - pseudorange).toBeCloseTo(trueM[i], 3),
    );
  });

  it('1003 has the differences of 1004, without the whole milliseconds', () => {
    const [basic, extended] = [1003, 1004].map(
      (type) => decode(legacy(type, START)).epochs[0].satellites[0].signals,
    );
    expect(basic.map(({ pseudorange }) => pseudorange)).toEqual([1000, 1003]);
    expect(extended[1].pseudorange).toBeCloseTo(70 * LIGHT_MS_M + 1003, 6);
  });

  it.each([
    [0, 0],
    [23, 23],
    [24, 24],
    [47, 70],
    [48, 72],
    [72, 168],
    [96, 360],
    [120, 744],
    [126, 936],
    [127, 937],
  ])('lock indicator %i stands for %i s', (lock, seconds) =>
    expect(firstSignals(legacy(1004, START, { lock }))[0].lockSeconds).toBe(seconds),
  );
});

describe('loss of lock', () => {
  const lost = (type: number, gapSeconds: number, before: Cell, after: Cell) =>
    firstSignals(msm(type, START, { cells: [before] }), msm(type, START + gapSeconds, { cells: [after] }))[1]
      .lossOfLock;

  // MSM4's indicator i stands for 2^(i+4) ms up to twice that; MSM7's 352 for 32.768 s and 416 for 131.072 s.
  it.each([
    ['a lock time that grows', 1074, 1, 10, 11, false],
    ['a coarse lock time that stands still', 1074, 30, 12, 12, false],
    ['a lock time that falls', 1074, 1, 12, 11, true],
    ['a lock time that stays at zero', 1074, 1, 0, 0, true],
    ['lock held through an outage', 1077, 98, 352, 416, false],
    ['lock lost and regrown inside an outage', 1077, 200, 352, 416, true],
    ['a coarse lock time that may span the gap', 1074, 40, 9, 11, false],
    ['a gap longer than the indicator can show', 1074, 600, 15, 15, true],
  ])('%s', (_, type, gapSeconds, before, after, expected) => {
    expect(lost(type, gapSeconds, { lock: before }, { lock: after })).toBe(expected);
  });

  it('is not the half-cycle flag', () => {
    const signals = firstSignals(msm(1077, START), msm(1077, START + 1, { cells: [{ halfCycle: true }] }));
    expect(signals[1]).toMatchObject({ halfCycle: true, lossOfLock: false });
  });

  it("is not a jump of the receiver's clock by a millisecond", () => {
    const signals = firstSignals(
      msm(1077, START),
      msm(1077, START + 1),
      msm(1077, START + 2.001, { wholeMs: 71 }),
    );
    expect(signals.map(({ lossOfLock }) => lossOfLock)).toEqual([false, false, false]);
  });

  it('is judged for each signal by its own last observation, as L2P and L2C come and go', () => {
    const l2 = (second: number, signalId: number, lock: number) =>
      msm(1074, START + second, { cells: [{ signalId, lock }] });
    const signals = firstSignals(l2(0, 10, 15), l2(1, 16, 8), l2(2, 10, 15), l2(3, 16, 6));
    expect(signals.map(({ code, lossOfLock }) => `${code} ${lossOfLock}`)).toEqual([
      '2W false',
      '2L false',
      '2W false',
      '2L true',
    ]);
  });

  it('is set where a signal changes between legacy and MSM', () => {
    expect(firstSignals(legacy(1004, START), msm(1077, START + 1))[1].lossOfLock).toBe(true);
  });
});
