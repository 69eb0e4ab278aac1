import { createInterface } from 'node:readline';
import { CommandError } from './errors.js';

/** The first line of standard input. At a terminal it is not shown, and so is asked for twice. */
export async function askSecret(prompt: string, what = 'password'): Promise<string> {
  const terminal = process.stdin.isTTY;
  // With no output, nothing is echoed.
  const input = createInterface({ input: process.stdin, terminal, historySize: 0 });
  const lines = input[Symbol.asyncIterator]();
  const ask = async (words: string): Promise<string> => {
    if (terminal) process.stderr.write(`${words}: `);
    const line = await lines.next();
    if (terminal) process.stderr.write('\n');
    if (line.done) throw new CommandError(`No ${what} was given on standard input.`);
    return line.value;
  };
  try {
    const secret = await ask(prompt);
    if (terminal && (await ask('Once more')) !== secret) throw new CommandError('The two differ; nothing was changed.');
    return secret;
  } finally {
    input.close();
  }
}
