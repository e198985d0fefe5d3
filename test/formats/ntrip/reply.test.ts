import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { ChunkedBody } from '../../../server/formats/ntrip/chunked-body.js';
import { ReplyReader } from '../../../server/formats/ntrip/reply.js';
import { formatGga, formatRequest } from '../../../server/formats/ntrip/request.js';
import { describeWith, referencePath } from '../../support/needs.js';
import { split } from '../rtcm/captures.js';
import { frameOf, messagesIn } from '../rtcm/frames.js';

const DATA = '\xd3\x00\x04da\r\nta';
const CHUNKED = 'HTTP/1.1 200 OK\r\ntransfer-encoding: Chunked\r\n\r\n';

function read(text: string, size: number) {
  const reader = new ReplyReader();
  const body = Buffer.concat(split(Buffer.from(text, 'latin1'), [size]).map((piece) => reader.push(piece)));
  reader.end();
  return { ...reader.reply, body: body.toString('latin1'), isOver: reader.isOver };
}

describe.each([1, 7, 1e6])('a reply in pieces of %i bytes', (size) => {
  it.each([
    ['ICY and data at once', `ICY 200 OK\r\n${DATA}`],
    ['ICY without a line end', `ICY 200 OK${DATA}`],
    ['ICY and a blank line', `ICY 200 OK\r\n\r\n${DATA}`],
    ['ICY and headers in Latin-1', `ICY 200 OK\r\nServer: Le\xd3n \xff\r\n\r\n${DATA}`],
    ['ICY and headers without a blank line', `ICY 200 OK\r\nServer: x\r\n${DATA}`],
    ['HTTP with bare line feeds', `HTTP/1.0 200 OK\nServer: x\n\n${DATA}`],
    ['chunks with an extension', `${CHUNKED}2;a=b\r\n${DATA.slice(0, 2)}\r\n07\r\n${DATA.slice(2)}\r\n`],
    ['chunks that are announced but not sent', CHUNKED + DATA],
  ])('%s', (_, text) => expect(read(text, size)).toEqual({ kind: 'stream', body: DATA, isOver: false }));

  it.each([
    ['SOURCETABLE 200 OK\r\nServer: x\r\nSTR;A;http://a\r\n', { kind: 'table', body: 'STR;A;http://a\r\n' }],
    ['HTTP/1.1 200 OK\r\nContent-Type: gnss/sourcetable\r\n\r\n', { kind: 'table' }],
    ['HTTP/1.1 200 OK\r\nContent-Type: text/html\r\n\r\n<p>', { kind: 'web-page' }],
    ['HTTP/1.0 401 Unauthorized', { kind: 'refusal', status: 401 }],
    ['ERROR - Bad Password\r\n', { kind: 'refusal', status: 401 }],
    ['SSH-2.0-x\r\n', { kind: 'not-ntrip' }],
    [DATA, { kind: 'not-ntrip' }],
    [`${CHUNKED}1\r\na\r\n0\r\n\r\nmore`, { body: 'a', isOver: true }],
    [`${CHUNKED}1\r\na\r\nzz`, { isOver: true }],
  ])('%j', (text, expected) => expect(read(text, size)).toMatchObject(expected));

  it('endless headers are refused', () => {
    expect(read(`HTTP/1.1 200 OK\r\n${'A: b\r\n'.repeat(3000)}`, size).kind).toBe('oversized');
  });
});

describe('requests', () => {
  it('a mount cannot add a header', () => {
    const request = {
      version: 1,
      authority: 'h:1',
      authorization: null,
      gga: null,
      clientVersion: '1',
    } as const;
    expect(formatRequest({ ...request, mount: 'a b\r\nX: é' })).toMatch(
      /^GET \/a%20b%0D%0AX:%20%C3%A9 HTTP\/1.0\r\nHost/,
    );
  });

  it('a GGA sentence has degrees and minutes that never read 60, satellites, and its checksum', () => {
    const sentence = formatGga(
      { lat: -5.99999999, lon: -78.551, height: 450 },
      Date.parse('2024-03-13T01:02:03.45Z'),
    );
    const [, body, checksum] = /^\$(.*)\*([0-9A-F]{2})$/.exec(sentence)!;
    expect(body).toBe('GPGGA,010203.45,0600.0000,S,07833.0600,W,1,12,1.0,450.0,M,0.0,M,,');
    expect(Buffer.from(body).reduce((sum, byte) => sum ^ byte)).toBe(parseInt(checksum, 16));
  });
});

describeWith(['reference data'], 'real replies', () => {
  const file = (path: string) => readFileSync(referencePath(`data/${path}`));

  it('a chunked body gives back the frames of its plain twin, and nothing else', () => {
    const chunks = new ChunkedBody();
    const pieces = split(file('rtcm/alloy_msm7_20240818.chunked.bin'), [1, 2, 333]).map((piece) =>
      chunks.push(piece),
    );
    const frames = messagesIn(file('rtcm/alloy_msm7_20240818.rtcm3')).map(frameOf);
    expect(Buffer.concat(pieces).equals(Buffer.concat(frames))).toBe(true);
  });

  it('a refusal', () => {
    expect(read(file('ntrip/response_401.http').toString('latin1'), 5)).toMatchObject({ status: 401 });
  });
});
