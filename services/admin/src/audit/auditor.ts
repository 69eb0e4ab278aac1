import { administratorOf, type AuditEntry, AuditLog, type FleetWrite } from '@mcptt/fleet/store';
import { Log } from '@mcptt/platform';
import { Injectable } from '@nestjs/common';
import type { Scope } from '../access/scope.js';
import { type Deed, eventsOf } from './fleet-events.js';

/** The audit log, as administrators fill it and read it. */
@Injectable()
export class Auditor {
  constructor(
    private readonly audit: AuditLog,
    private readonly log: Log,
  ) {}

  read(scope: Scope, limit: number, before: string | undefined): Promise<AuditEntry[]> {
    return this.audit.read(scope.organisation, limit, before);
  }

  record(scope: Scope, deed: Deed, organisations: readonly (string | undefined)[]): Promise<void> {
    return this.audit.record(
      { ...deed, actor: scope.actor },
      organisations.filter((id) => id !== undefined),
      knownAs(scope),
    );
  }

  /** The write has happened, and its sender has to be told so, even if Redis is lost just after it. */
  async recordWrite(scope: Scope, write: FleetWrite): Promise<void> {
    const { actor, organisation } = scope;
    // A new organisation's log is emptied too: a call of its predecessor may have added to it after the removal.
    const { added, removed } = write.changes.organisations;
    try {
      await Promise.all([...added, ...removed].map((id) => this.audit.forget(id)));
      await Promise.all(
        [...eventsOf(write)].flatMap(([reader, deeds]) =>
          deeds.map((deed) =>
            this.audit.append(reader, { ...deed, actor: reader === undefined ? actor : knownAs(scope) }, organisation),
          ),
        ),
      );
    } catch (error) {
      this.log.error(`A change of the fleet by ${actor} is missing from the audit log.`, error);
    }
  }
}

/** Organisations are not told which user is the system's administrator. */
function knownAs({ actor, organisation }: Scope): string {
  return organisation === undefined && actor !== 'system' ? administratorOf(undefined) : actor;
}
