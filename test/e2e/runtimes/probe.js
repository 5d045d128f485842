/** Runs in each runtime, on the installed package: makes the calls of calls.ts, and gives the results as JSON. */
import * as whole from 'absolutize';
import * as small from 'absolutize/html';

const bytesOf = (text) => Uint8Array.from(text, (character) => character.charCodeAt(0));
const textOf = (bytes) => Array.from(bytes, (byte) => String.fromCharCode(byte)).join('');

const FUNCTIONS = {
  ...whole,
  small: small.absolutize,
  async response(body, { headers, ...options }) {
    const response = await whole.absolutizeResponse(new Response(body, { headers }), options);
    return { output: new Uint8Array(await response.arrayBuffer()), headers: Object.fromEntries(response.headers) };
  },
};

async function resultOf({ call, input, isBytes, rest }) {
  try {
    const result = await FUNCTIONS[call](isBytes ? bytesOf(input) : input, ...rest);
    return result?.output instanceof Uint8Array ? { ...result, output: textOf(result.output), isBytes: true } : result;
  } catch (error) {
    return { error: error instanceof whole.AbsolutizeError ? error.code : error.stack, message: error.message };
  }
}

export async function probe(json) {
  const results = [];
  for (const call of JSON.parse(json)) results.push(await resultOf(call));
  return JSON.stringify({ results, bytes: whole.absolutize(new ArrayBuffer(1)).output.constructor.name });
}
