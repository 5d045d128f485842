import { workerData } from 'node:worker_threads';
import { type SiftBatch, type Sifted, Sifter } from './sift-pages.js';

const sifter = new Sifter(workerData);

export default function siftOnThread(batch: SiftBatch): Sifted[] {
  return sifter.sift(batch);
}
