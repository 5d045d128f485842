import fc from 'fast-check';
import { expect, test } from 'vitest';
import { absolutize } from '../../../src/index.js';
import { GENERATED, readPlaylist } from '../../oracle/formats.js';
import { expectRewritten } from '../../support/marked.js';

const url = 'https://e.example/v/list.m3u8';
const HERE = '«https://e.example/v/»';

test.each([
  `#EXTM3U\r\n#EXT-X-PART:DURATION=1,URI="${HERE}1.mp4"\r\n#EXT-X-KEY:METHOD=SAMPLE-AES,URI="skd://k"\r\n${HERE}2.ts\r\n`,
  `#EXTM3U\n#EXT-X-CONTENT-STEERING:SERVER-URI="${HERE}s",PATHWAY-ID="a"\n#EXT-X-SESSION-DATA:VALUE="URI=",DATA-ID="i"`,
  `#EXTM3U\n#EXT-X-DEFINE:NAME="h",VALUE="//c.example"\n#EXT-X-MAP:URI="{$h}/i.mp4"\n{$h}/1.ts\n${HERE}s/{$n}.ts`,
])('%j', (marked) => expect(expectRewritten(marked, { url }).warnings).toEqual([]));

test('a player finds the same URIs', () => {
  const property = fc.property(GENERATED.hls.documents, (text) => {
    expect(readPlaylist(absolutize(text, { url }).output, String)).toBe(
      readPlaylist(text, (uri) => new URL(uri, url).href),
    );
  });
  fc.assert(property, { seed: 8216, numRuns: 500 });
});
