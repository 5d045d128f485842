/**
 * V8 drops a class's hidden shape when its last instance is collected, and with it all optimised code that relied
 * on the shape. Our scanners live for one document, so each full collection between two documents would send the
 * engine back to the interpreter. The instances made for one tiny sample are kept for good, which prevents that.
 */
const kept: object[] = [];
let keeping = false;

/** For constructors. It also keeps the shapes of all that the instance refers to. */
export function keepShape(instance: object): void {
  if (keeping) kept.push(instance);
}

export function keepShapesOf(readSample: () => void): void {
  keeping = true;
  readSample();
  keeping = false;
}
