import type { chardet } from '../../../embedded/jschardet.js';

export type EncoderFactory = (encoding: string) => (text: string) => Uint8Array;

/** The parts of encoding support that are too large for every entry point. Where one is left out, asking for it throws. */
export interface EncodingTables {
  /** It is asked for before a document in that encoding is decoded. */
  multiByte(encoding: string): EncoderFactory;
  detector(): Pick<typeof chardet, 'detectAll'>;
}
