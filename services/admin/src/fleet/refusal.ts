import { describeProblem, type Problem } from '@mcptt/fleet';
import { HttpException } from '@nestjs/common';

const MAX_PROBLEMS_SHOWN = 20;

/** A request that is refused for what it holds, with the place of each cause. */
export class FleetRefusal extends HttpException {
  constructor(
    status: number,
    readonly problems: readonly Problem[],
  ) {
    super(problems.slice(0, MAX_PROBLEMS_SHOWN).map(describeProblem).join('; '), status);
  }

  /** For a request whose body is one entry, and not the fleet that it was put into. */
  relativeTo(kind: string, index: number): FleetRefusal {
    const problems = this.problems.map(({ path, cause }) => ({
      path: path[0] === kind && path[1] === index ? path.slice(2) : path,
      cause,
    }));
    return new FleetRefusal(this.getStatus(), problems);
  }
}

export function refuseAny(status: 400 | 403 | 409, problems: readonly Problem[]): void {
  if (problems.length > 0) throw new FleetRefusal(status, problems);
}
