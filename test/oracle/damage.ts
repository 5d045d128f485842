import fc from 'fast-check';

/** Cutting a stretch out breaks tags, quotes and comments in ways that a generator does not. */
export function damaged(documents) {
  return fc.tuple(documents, fc.nat(), fc.nat(12)).map(([text, place, length]) => {
    const at = place % (text.length + 1);
    return (text.slice(0, at) + text.slice(at + length)).toWellFormed();
  });
}
