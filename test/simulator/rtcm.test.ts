import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { RinexReader } from '../../server/formats/rinex/reader.js';
import { gpsToUnixMs } from '../../server/gnss/time.js';
import { simulateRtcm } from '../../server/simulator/broadcast.js';
import { SIMULATED_SYSTEMS } from '../../server/simulator/constellations.js';
import { SimulatedStation } from '../../server/simulator/station.js';
import { median } from '../../shared/statistics.js';
import { describeWith } from '../support/needs.js';
import { solve, toRinex } from '../support/rtklib-solution.js';
import { scratchFolder } from '../support/scratch.js';

describeWith(['convbin', 'rnx2rtkp'], "the simulator's RTCM, as RTKLIB reads it", () => {
  const station = new SimulatedStation({ slipsPerHour: 0 });
  // Across the end of the GLONASS day, and of the GPS and BeiDou weeks.
  const span = { startMs: Date.UTC(2024, 2, 23, 20, 30), seconds: 4 * 3600, intervalSeconds: 120 };
  let files: Awaited<ReturnType<typeof toRinex>>;

  beforeAll(async () => {
    const path = join(scratchFolder(), 'simulated.rtcm3');
    writeFileSync(path, Buffer.concat([...simulateRtcm(station, span)]));
    files = await toRinex(path, new Date(span.startMs));
  });

  it('holds every pseudorange and phase to 2 mm', () => {
    const reader = new RinexReader({});
    const records = [...reader.push(readFileSync(files.observations)), ...reader.end()];
    const epochs = records.flatMap((record) => (record.kind === 'epoch' ? [record.epoch] : []));
    const ranges = ({ satellites }) =>
      new Map<string, number>(
        satellites.flatMap(({ satellite, signals }) =>
          signals.flatMap(({ code, pseudorange, phaseRange }) => [
            [`${satellite} C${code}`, pseudorange],
            [`${satellite} L${code}`, phaseRange],
          ]),
        ),
      );
    expect(epochs).toHaveLength(120);
    for (const epoch of epochs) {
      const [read, sent] = [ranges(epoch), ranges(station.epoch(gpsToUnixMs(epoch.time)))];
      expect(read.size).toBe(sent.size);
      expect([...sent].filter(([name, range]) => !(Math.abs(read.get(name)! - range) < 0.002))).toEqual([]);
    }
  });

  it('names the receiver as a simulator', () => {
    expect(readFileSync(files.observations, 'latin1')).toMatch(/IONOWATCH SIM.*REC # \/ TYPE/);
  });

  it.each(SIMULATED_SYSTEMS)('fixes the position from %s alone', async (system) => {
    const { positions } = await solve(files, [system], 'dual-freq');
    const errors = positions.map((xyz) =>
      Math.hypot(...xyz.map((value, axis) => value - station.positionEcef[axis])),
    );
    expect(errors.length).toBeGreaterThan(100);
    expect(median(errors)).toBeLessThan(10);
  });
});
