import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { makeCertificate } from '../support/certificates.js';
import { isVersion2, sourceTable, startCaster, tableEntry } from '../sources/streams/scripted-caster.js';
import { runCli } from '../support/cli.js';
import { describeWith, referencePath } from '../support/needs.js';

async function mounts(answer: string | Buffer, ...flags: string[]) {
  const { port } = await startCaster(({ socket }) => socket.end(answer));
  const result = await runCli(['mounts', `127.0.0.1:${port}`, ...flags]);
  const [header, ...lines] = result.stdout.trimEnd().split('\n');
  const titles = [...header.matchAll(/\S+/g)];
  const rows = lines.map((line) =>
    Object.fromEntries(
      titles.map((title, i) => [title[0], line.slice(title.index, titles[i + 1]?.index).trim()]),
    ),
  );
  return { ...result, rows, row: (name: string) => rows.find((row) => row.MOUNT === name) };
}

describeWith(['reference data'], 'mounts on real source tables', () => {
  const file = (name: string) => readFileSync(referencePath(`data/ntrip/${name}`));

  it('lists a Latin-1 table nearest first', async () => {
    const table = file('sourcetable_gnsmart_ergnss_20241202.http');
    const { rows, row, stdout } = await mounts(table, '--near', '28.5,-13.9');
    expect(rows).toHaveLength(table.toString().match(/^STR;/gm)!.length);
    expect(rows[0]).toMatchObject({
      MOUNT: 'FUER3M',
      KM: '4',
      TEC: 'yes',
      'DUAL-FREQUENCY': 'yes',
      EPHEMERIDES: 'no',
      GGA: 'yes',
    });
    const distances = rows.filter(({ TEC }) => TEC === 'yes').map(({ KM }) => Number(KM));
    expect(distances).toEqual(distances.toSorted((a, b) => a - b));
    expect(row('VLFF3M')!.PLACE).toContain('á');
    expect(stdout).not.toContain('\uFFFD');
  });

  it('tells ephemerides from corrections', async () => {
    const { row, stderr } = await mounts(file('sourcetable_bkg_products_20191126.http'));
    expect(row('RTCM3EPH')).toMatchObject({ TEC: 'no: no observations', EPHEMERIDES: 'yes' });
    expect(row('IGS01')).toMatchObject({ TEC: 'no: no observations', EPHEMERIDES: 'no' });
    expect(stderr).toMatch(/^0 of \d+ streams/);
  });

  it('marks virtual stations and other formats', async () => {
    const { row } = await mounts(
      Buffer.concat([Buffer.from('SOURCETABLE 200 OK\r\n'), file('sourcetable_trimble_vrsnow.txt')]),
      '--near',
      '-33,151',
    );
    expect(row('TVN_RTCM_31')).toMatchObject({ TEC: 'virtual', GGA: 'yes', KM: '?' });
    expect([row('TVN_RTCM_23')!.TEC, row('TVN_CMR_X')!.TEC]).toEqual(['no: not RTCM 3', 'no: not RTCM 3']);
  });
});

it("says why a stream gives no TEC, suggests a command, and prints a caster's text harmlessly", async () => {
  const entry = (name: string, messages: string) => tableEntry(name).replace('1077(1);2', messages);
  const { rows, stdout, stderr } = await mounts(
    sourceTable(
      entry('L1', '1077;1'),
      entry('COMPACT', '1073(1);2'),
      entry('VAGUE', ';0'),
      tableEntry('$(oops)', { identifier: '\x1b[2J\u202e\u009b' }),
      tableEntry('GOOD'),
      entry('EPH', '1019(1000);0'),
    ),
  );
  expect(rows.map((row) => `${row.MOUNT} ${row.TEC}`)).toEqual([
    'VAGUE maybe',
    '$(oops) yes',
    'GOOD yes',
    'L1 no: one frequency',
    'COMPACT no: MSM1-3 only',
    'EPH no: no observations',
  ]);
  expect(stdout.replaceAll('\n', '')).not.toMatch(/[\p{Cc}\p{Cf}]/u);
  expect(stderr).toMatch(/ionowatch serve \S+\/GOOD --nav \S+\/EPH\n/);
});

describeWith(['openssl'], 'over TLS', () => {
  it('reads a table over TLS with --ca, from a caster that knows only NTRIP 1', async () => {
    const tls = makeCertificate();
    const { port } = await startCaster(
      (visit) => visit.socket.end(isVersion2(visit) ? '' : sourceTable(tableEntry('ONE'))),
      { tls },
    );
    const url = `ntrips://user:SECRET@127.0.0.1:${port}`;
    const [trusted, untrusted] = await Promise.all([
      runCli(['mounts', url, '--ca', tls.certPath]),
      runCli(['mounts', url]),
    ]);
    expect(trusted).toMatchObject({ code: 0, stdout: expect.stringContaining('ONE') });
    expect(untrusted).toMatchObject({ code: 1, stderr: expect.stringContaining('--ca') });
    expect(JSON.stringify([trusted, untrusted])).not.toContain('SECRET');
  });
});

it('refuses a table over 16 MB, and owns up to one that is cut short', async () => {
  expect(await mounts(sourceTable('x'.repeat(17e6)))).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('16 MB'),
  });
  const cut = await mounts(sourceTable(tableEntry('ONE')).replace('ENDSOURCETABLE', ''));
  expect(cut).toMatchObject({
    code: 0,
    rows: [{ MOUNT: 'ONE' }],
    stderr: expect.stringContaining('cut short'),
  });
});
