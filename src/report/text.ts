/** Text for people to read, on a terminal or in a page. */

/** Controls, line separators, and the marks that reorder text. */
const UNPRINTABLE = /[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g;

/** CI runners take these for commands: "##[" and "##vso[" anywhere in a line, and "::" at its start. */
const RUNNER_COMMAND = /(?<=#)#(?=(?:vso|teamcity)?\[)|:(?=:)(?<=^\s*:)/g;

function spelt(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

/** Escapes what a terminal or a CI runner would take for a command. The escapes are also valid in a JSON string. */
export function printable(text: string): string {
  const visible = text.replace(UNPRINTABLE, spelt);
  // The pattern is slow on JSON, which is full of colons.
  return visible.includes('##') || /^\s*::/.test(visible) ? visible.replace(RUNNER_COMMAND, spelt) : visible;
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}
