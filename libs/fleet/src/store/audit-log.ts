import type { Redis } from 'ioredis';

/** For the system, and for each organisation, so that a busy one cannot push out another's history. */
export const MAX_AUDIT_ENTRIES = 10_000;

export interface AuditEvent {
  /** Such as `user.changed` or `emergency.started`. */
  action: string;
  /** A user's id, `admin`, `admin:ORGANISATION`, or `system` for a timer. */
  actor: string;
  /** The id of what it was done to. */
  subject: string;
  detail?: string | undefined;
}

export interface AuditEntry extends AuditEvent {
  id: string;
  at: string;
}

function keyOf(organisation: string | undefined): string {
  return organisation === undefined ? 'mcptt:{audit}:system' : `mcptt:{audit}:organisation:${organisation}`;
}

/** Administrative changes and emergencies, newest kept. */
export class AuditLog {
  readonly #redis: Redis;

  constructor(redis: Redis) {
    this.#redis = redis;
  }

  /** The system's administrator sees every event, and those of `organisations` see this one. */
  async record(event: AuditEvent, organisations: readonly string[]): Promise<void> {
    const json = JSON.stringify({ format: 1, ...event });
    const keys = [undefined, ...new Set(organisations)].map(keyOf);
    await Promise.all(keys.map((key) => this.#redis.xadd(key, 'MAXLEN', MAX_AUDIT_ENTRIES, '*', 'event', json)));
  }

  /** Newest first. */
  async read(organisation: string | undefined, limit: number, before?: string): Promise<AuditEntry[]> {
    const entries = await this.#redis.xrevrange(keyOf(organisation), before ? `(${before}` : '+', '-', 'COUNT', limit);
    return entries.map(([id, [, json = '{}']]) => {
      const { action, actor, subject, detail } = JSON.parse(json) as AuditEvent;
      return { id, at: new Date(Number.parseInt(id)).toISOString(), action, actor, subject, detail };
    });
  }

  /** So that a later organisation with the same id starts with nothing. */
  async forget(organisation: string): Promise<void> {
    await this.#redis.del(keyOf(organisation));
  }
}
