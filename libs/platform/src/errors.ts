/** Something that the operator can mend. Its message is one sentence, and is shown without a stack. */
export class StartupError extends Error {
  override readonly name = 'StartupError';
}

export function messageOf(error: unknown): string {
  // Node reports a host with several addresses as an AggregateError with no message of its own.
  if (error instanceof AggregateError && !error.message) return messageOf(error.errors[0]);
  return error instanceof Error ? error.message : String(error);
}

/** Runs `bind`, and turns its failure into a sentence that names the port and its setting. */
export async function binding<T>(what: string, setting: string, bind: () => Promise<T>): Promise<T> {
  try {
    return await bind();
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    const cause = code === 'EADDRINUSE' ? 'is in use' : `cannot be opened (${code ?? messageOf(error)})`;
    throw new StartupError(`${what} ${cause}; choose another with ${setting}.`, { cause: error });
  }
}
