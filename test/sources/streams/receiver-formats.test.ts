import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { msm, START } from '../../formats/rtcm/frames.js';
import { describeWith, referencePath } from '../../support/needs.js';
import { ICY, listen, startCaster, until } from './scripted-caster.js';

/** From the middle of a message, as a stream is joined. */
const part = (name: string) => readFileSync(referencePath(`data/receivers/${name}`)).subarray(1001, 50_000);
const UBX = '20230919-114418.ubx';

describeWith(['reference data'], "a stream in a receiver's own format", () => {
  const advice = (source: ReturnType<typeof listen>) =>
    until(() =>
      source.statuses().find(({ status, message }) => status === 'no-rtcm' && message.includes('str2str')),
    );

  it('is named, with the command for that address and no password', async () => {
    const raw = await startCaster(({ socket }) => socket.write(part('log_0000.sbf')), { raw: true });
    expect((await advice(listen(`tcp://127.0.0.1:${raw.port}`))).message).toMatch(
      new RegExp(`Septentrio SBF.*str2str -in 'tcpcli://127.0.0.1:${raw.port}#sbf'`),
    );
    const { url, port } = await startCaster(({ socket }) =>
      socket.write(Buffer.concat([Buffer.from(ICY), part(UBX)])),
    );
    expect((await advice(listen(url.replace('//', '//me:SECRET@')))).message).toContain(
      `str2str -in 'ntrip://USER:PASSWORD@127.0.0.1:${port}/MOUNT#ubx'`,
    );
  });

  it('is named beside RTCM 3 that lacks observations, and forgotten when they come', async () => {
    const emptyFrame = Buffer.from('d3000047ea4b', 'hex');
    const { port, visits } = await startCaster(
      ({ socket }) => socket.write(Buffer.concat([emptyFrame, part(UBX)])),
      { raw: true },
    );
    const source = listen(`tcp://127.0.0.1:${port}`, { timing: { silenceMs: 60 } });
    expect((await advice(source)).message).toContain('u-blox UBX');
    visits[0].socket.write(Buffer.concat([Buffer.alloc(1100), msm(1077, START)]));
    expect(await until(() => source.statuses().at(-1)!.status === 'waiting')).toBe(true);
  });
});
