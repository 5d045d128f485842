import { styleText } from 'node:util';

export type Colour = Parameters<typeof styleText>[0];

/** For standard output, and for text that is printable already. https://no-color.org/ */
export function coloured(colour: Colour, text: string): string {
  const { NO_COLOR, TERM } = process.env;
  return process.stdout.isTTY && !NO_COLOR && TERM !== 'dumb'
    ? styleText(colour, text, { validateStream: false })
    : text;
}
