import { workerData } from 'node:worker_threads';
import { type Order, type Sifted, Sifter } from './sift-pages.js';

const sifter = new Sifter(workerData);

export default function siftOnThread(orders: Order[]): Sifted[] {
  return sifter.sift(orders);
}
