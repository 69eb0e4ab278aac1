/** A command could not do what it was asked. The message is shown as it is. */
export class CommandError extends Error {
  override readonly name = 'CommandError';
}
