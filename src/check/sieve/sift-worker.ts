import { workerData } from 'node:worker_threads';
import { type Sifted, Sifter, type SiftRequest } from './sift-pages.js';

const sifter = new Sifter(workerData);

export default function siftOnThread(requests: SiftRequest[]): Sifted[] {
  return sifter.sift(requests);
}
