import { describeProblem, Id } from '@mcptt/fleet';
import { BadRequestException } from '@nestjs/common';

/** The id of an entry that is PUT. Its body may repeat the id of its path, as the answer to a GET does. */
export function entryId(inPath: string, inBody: string | undefined): string {
  const cause = Id.safeParse(inPath).error?.issues[0]?.message;
  if (cause) throw new BadRequestException(describeProblem({ path: ['id'], cause }));
  if ((inBody ?? inPath) !== inPath) throw new BadRequestException('id: differs from the one in the path');
  return inPath;
}
