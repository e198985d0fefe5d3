import fc from 'fast-check';
import { expect, it } from 'vitest';
import { tecOutlook } from '../../../server/formats/ntrip/mount-contents.js';
import { ReplyReader } from '../../../server/formats/ntrip/reply.js';
import { nearMatches, parseSourceTable } from '../../../server/formats/ntrip/source-table.js';
import { split } from '../rtcm/captures.js';

const numRuns = Number(process.env.FUZZ_RUNS ?? 300);
const sizes = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1 });

function read(pieces: Uint8Array[]) {
  const reader = new ReplyReader();
  const body = Buffer.concat(pieces.map((piece) => reader.push(piece)));
  reader.end();
  return { reply: reader.reply, isOver: reader.isOver, body };
}

it('any reply reads the same however it is split, and its table is safe to print', () => {
  const start = fc.constantFrom(
    '',
    'ICY 200 OK',
    'SOURCETABLE 200 OK\r\n',
    'HTTP/1.1 200 OK\r\n',
    'HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n',
  );
  const word = fc.constantFrom(
    '\r\n',
    '\n',
    '\r',
    ':',
    ';',
    ';;;;',
    'STR;',
    '\nSTR;',
    'ENDSOURCETABLE',
    '0',
    '5',
    'ffffffff',
    'A: b',
    '1077(',
    '\x1b[2J',
  );
  const part = fc.oneof(
    word.map((text) => Buffer.from(text)),
    fc.uint8Array(),
  );
  fc.assert(
    fc.property(start, fc.array(part, { maxLength: 40, size: 'max' }), sizes, (start, parts, sizes) => {
      const bytes = Buffer.concat([Buffer.from(start), ...parts]);
      expect(read(split(bytes, sizes))).toEqual(read([bytes]));
      const mounts = parseSourceTable(bytes)?.mounts ?? [];
      const shown = mounts.flatMap((mount) => [
        mount.name,
        mount.identifier,
        mount.format,
        mount.systems,
        tecOutlook(mount),
      ]);
      expect([...shown, ...nearMatches('STR', mounts, 5)].join('')).not.toMatch(/\p{Cc}/u);
    }),
    { numRuns },
  );
}, 0);

it('any chunks give back their payload', () => {
  fc.assert(
    fc.property(
      fc.array(fc.uint8Array({ minLength: 1, maxLength: 300, size: 'max' })),
      sizes,
      (chunks, sizes) => {
        const coded = chunks.flatMap((chunk) => [
          Buffer.from(`${chunk.length.toString(16)}\r\n`),
          chunk,
          Buffer.from('\r\n'),
        ]);
        const bytes = Buffer.concat([
          Buffer.from('HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n'),
          ...coded,
        ]);
        expect(read(split(bytes, sizes)).body.equals(Buffer.concat(chunks))).toBe(true);
      },
    ),
    { numRuns },
  );
}, 0);
