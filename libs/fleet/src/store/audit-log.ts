import type { Redis } from 'ioredis';
import type { User } from '../model.js';
import { auditKey, KEYS } from './keys.js';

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

export type StoredAuditEntry = readonly [id: string, json: string];

const ADMINISTRATOR = 'admin';
/** No id has a space. */
const OUTSIDER = 'another organisation';

/** The actor that stands for an organisation's administrator, or for the system's. */
export function administratorOf(organisation: string | undefined): string {
  return organisation === undefined ? ADMINISTRATOR : `${ADMINISTRATOR}:${organisation}`;
}

/** Administrative changes and emergencies, newest kept. */
export class AuditLog {
  readonly #redis: Redis;

  constructor(redis: Redis) {
    this.#redis = redis;
  }

  /** The system's administrator sees every event. Those of `organisations` see this one, as done by `knownAs`. */
  async record(event: AuditEvent, organisations: readonly string[], knownAs = event.actor): Promise<void> {
    const origin = organisations.length > 0 ? await this.#organisationOf(knownAs) : undefined;
    const parties = await this.#partiesIn(event.subject);
    await Promise.all(
      [undefined, ...new Set(organisations)].map((reader) => {
        const shown = parties.map(({ id, organisation }) => (organisation === reader ? id : OUTSIDER));
        const subject = reader !== undefined && parties.length > 0 ? shown.join('~') : event.subject;
        return this.append(reader, { ...event, actor: reader === undefined ? event.actor : knownAs, subject }, origin);
      }),
    );
  }

  /** To one log. An organisation learns what another, the `origin`, has done to something shared, but no more. */
  async append(reader: string | undefined, event: AuditEvent, origin: string | null | undefined): Promise<void> {
    const isForeign = reader !== undefined && origin !== undefined && origin !== reader;
    const { action, subject } = event;
    const json = JSON.stringify({ format: 1, ...(isForeign ? { action, actor: OUTSIDER, subject } : event) });
    await this.#redis.xadd(auditKey(reader), 'MAXLEN', MAX_AUDIT_ENTRIES, '*', 'event', json);
  }

  /** Newest first. */
  async read(organisation: string | undefined, limit: number, before?: string): Promise<AuditEntry[]> {
    const entries = await this.#redis.xrevrange(
      auditKey(organisation),
      before ? `(${before}` : '+',
      '-',
      'COUNT',
      limit,
    );
    return entries.map(([id, [, json = '{}']]) => {
      const { action, actor, subject, detail } = JSON.parse(json) as AuditEvent;
      return { id, at: new Date(Number.parseInt(id)).toISOString(), action, actor, subject, detail };
    });
  }

  /** A whole log as it is stored, oldest first. */
  async history(organisation: string | undefined): Promise<StoredAuditEntry[]> {
    const entries = await this.#redis.xrange(auditKey(organisation), '-', '+');
    return entries.map(([id, [, json = '{}']]) => [id, json]);
  }

  /** So that a later organisation with the same id starts with nothing. */
  async forget(organisation: string): Promise<void> {
    await this.#redis.del(auditKey(organisation));
  }

  /** A private call is named by its two users, as in `alice~bob`. Any other subject has no parties. */
  async #partiesIn(subject: string): Promise<{ id: string; organisation: string | null | undefined }[]> {
    const ids = subject.includes('~') ? subject.split('~') : [];
    return Promise.all(ids.map(async (id) => ({ id, organisation: await this.#organisationOf(id) })));
  }

  /** Undefined for those who act for the whole system, and null for a user who has no organisation. */
  async #organisationOf(actor: string): Promise<string | null | undefined> {
    if (actor === ADMINISTRATOR || actor === 'system') return undefined;
    if (actor.startsWith(`${ADMINISTRATOR}:`)) return actor.slice(ADMINISTRATOR.length + 1);
    const user = await this.#redis.hget(KEYS.users, actor);
    return (JSON.parse(user ?? '{}') as Partial<User>).organisation ?? null;
  }
}
