/** Something that the user can mend. Its message is shown as it is, without a stack. */
export class StackError extends Error {
  override readonly name = 'StackError';
}

const CAUSES: Record<string, string> = {
  ENOENT: 'there is no such file or directory',
  EACCES: 'permission is denied',
  EISDIR: 'it is a directory',
  ENOTDIR: 'part of the path is not a directory',
  EEXIST: 'a file is in the way',
  ENOSPC: 'the disk is full',
  ECONNREFUSED: 'the connection was refused',
  ENOTFOUND: 'the host name is unknown',
};

/** Why a system call failed, as part of a sentence. */
export function causeOf(error: unknown): string {
  const { code = '', message, cause } = error as NodeJS.ErrnoException;
  return CAUSES[code] ?? (cause instanceof Error ? causeOf(cause) : message);
}
