import { createMultibyteEncoder } from '@exodus/bytes/multi-byte.js';
import { createSinglebyteEncoder } from '@exodus/bytes/single-byte.js';
import '@exodus/bytes/encoding.js';

export const RUSSIAN = 'Здесь собраны последние новости нашего города и области.';
const JAPANESE = 'このページでは、私たちの町の最新のお知らせをまとめています。';

export function encode(text, encoding) {
  if (encoding === 'UTF-16LE') return Buffer.from(text, 'utf16le');
  const create = /JIS|EUC|GBK|Big5|2022/.test(encoding) ? createMultibyteEncoder : createSinglebyteEncoder;
  return create(encoding.toLowerCase())(text);
}

/** An encoding, text by which it can be guessed, and a file name. */
export const UNDECLARED = [
  ['windows-1251', RUSSIAN, 'новости'],
  ['KOI8-R', RUSSIAN, 'новости'],
  ['Shift_JIS', JAPANESE, 'お知らせ'],
  ['EUC-JP', JAPANESE, 'お知らせ'],
  ['ISO-2022-JP', JAPANESE, 'お知らせ'],
  ['EUC-KR', '이 페이지에서는 우리 마을의 최신 소식을 모아서 알려 드립니다.', '소식'],
  ['GBK', '这里汇集了我们城市的最新消息，欢迎每天阅读并给我们写信。', '新闻'],
  ['Big5', '這裡匯集了我們城市的最新消息，歡迎每天閱讀並給我們寫信。', '新聞'],
  [
    'windows-1250',
    'Tutaj znajdują się najświeższe wiadomości z naszego miasta, które mogą cię zainteresować.',
    'wiadomości',
  ],
  ['windows-1253', 'Εδώ θα βρείτε τα τελευταία νέα της πόλης μας. Άρθρα κάθε μέρα.', 'ειδήσεις'],
  ['UTF-16LE', 'x', 'новости'],
  ['windows-1252', '', 'café'],
  ['windows-1252', 'Créée à l’été', 'très'],
  ['windows-1252', 'It’s John’s — “yes” © £5', 'ñ'],
];
