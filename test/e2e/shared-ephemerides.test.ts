import { readFileSync } from 'node:fs';
import { it } from 'vitest';
import { startCaster } from '../../server/simulator/caster.js';
import { once } from 'node:events';
import { describeWith, referencePath } from '../support/needs.js';
import { startRedis } from '../support/redis.js';
import { eventually, rig } from './rig.js';

const ROMA = { lat: 41.79858, lon: 12.48669, height: 117 };

/** Sends the start of a capture, and then stays open. */
const mount = (name: string, file: string, bytes: number) => ({
  name,
  position: ROMA,
  async *stream(signal: AbortSignal) {
    yield readFileSync(referencePath(`data/rtcm/${file}`)).subarray(0, bytes);
    await once(signal, 'abort');
  },
});

describeWith(['reference data', 'redis-server'], 'the Roma pair as two mounts', () => {
  it('gives VTEC in one worker from the ephemerides that another receives', async (context) => {
    const { own, serve } = rig(context);
    const caster = await startCaster([
      mount('OBS', 'roma_msm5_20260206.rtcm3', 30_000),
      mount('EPH', 'roma_eph_ssr_vtec_20260206.rtcm3', 600_000),
    ]);
    own({ stop: caster.close });
    const redis = own(await startRedis());
    const common = ['--redis', redis.url, '--date', '2026-02-06', '--position', '41.79858,12.48669,117'];

    const alone = await serve([caster.url('OBS'), '--date', '2026-02-06', '--position', '41.79858,12.48669']);
    await eventually(async () => (await alone.get('stations/OBS')).message).toMatch(/No ephemerides.*--nav/);

    await serve(['--role', 'ingest', '--nav', caster.url('EPH'), ...common]);
    await eventually(
      async () => ((await redis.call('KEYS', '*ephemer*')) as string[]).length,
    ).toBeGreaterThan(0);
    const server = await serve([caster.url('OBS'), ...common]);
    await eventually(async () => (await server.get('stations/OBS')).latest?.vtec).toBeTypeOf('number');
  });
});
