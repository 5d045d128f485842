/**
 * Memory for outputs.
 *
 * The hazard: outputs are freed in bursts, by the garbage collector. glibc hands such a burst back to the system, and
 * the next outputs then fault in page by page, which in a virtual machine takes a quarter of the time of rewriting.
 * The decision: glibc keeps up to twice the size of the largest block that was ever freed (M_MMAP_THRESHOLD in
 * mallopt(3)), so one larger block is made and dropped. It is never written, and so it takes no memory itself.
 */

const DROPPED_BLOCK = 8 * 1024 * 1024;
/** A process that writes less than this has nothing to gain. */
let bytesUntilDrop = 1024 * 1024;

/** Its content is arbitrary. */
export function freshMemory(size: number): Buffer {
  if (bytesUntilDrop > 0) {
    bytesUntilDrop -= size;
    if (bytesUntilDrop <= 0) Buffer.allocUnsafeSlow(DROPPED_BLOCK);
  }
  return Buffer.allocUnsafe(size);
}
