import { createHash } from 'node:crypto';
import type { User } from '@mcptt/fleet';
import { CredentialStore, FleetReader } from '@mcptt/fleet/store';
import { countRefusal, KeyedQueue, Redis } from '@mcptt/platform';
import { HttpException, HttpStatus, Injectable, UnauthorizedException } from '@nestjs/common';
import { z } from 'zod';
import { Authenticator } from '../access/authenticator.js';
import { type Scope, SYSTEM_SCOPE } from '../access/scope.js';
import type { Grant } from '../access/session-tokens.js';
import { Auditor } from '../audit/auditor.js';
import { notFound, userIn } from '../fleet/lookup.js';
import { hashPassword, isPasswordOf, PasswordHash } from './password-hash.js';

/** For one name, over all replicas. A sign-in that succeeds starts the count afresh. */
const ATTEMPTS = { most: 10, seconds: 300 };
/** A replica checks one at a time. That bounds its CPU and memory, and the counters that Redis holds. */
const MAX_WAITING = 32;

/** Returns the count, and the seconds for which it lasts. */
const COUNT = `
local count = redis.call('INCR', KEYS[1])
if count == 1 then redis.call('EXPIRE', KEYS[1], ARGV[1]) end
return { count, redis.call('TTL', KEYS[1]) }`;

/** A password ends when its user moves, since the administrators of the former organisation may know it. */
const Stored = PasswordHash.extend({ format: z.literal(1), organisation: z.string().optional() });

/** What a client wrote goes into a key only as a digest. */
const attemptsKey = (name: string): string =>
  `mcptt:sign-in:{${createHash('sha256').update(name).digest('base64url').slice(0, 24)}}`;

/** The passwords with which users sign in to the console. */
@Injectable()
export class Passwords {
  readonly #checks = new KeyedQueue(MAX_WAITING);
  #waiting = 0;

  constructor(
    private readonly credentials: CredentialStore,
    private readonly reader: FleetReader,
    private readonly redis: Redis,
    private readonly authenticator: Authenticator,
    private readonly auditor: Auditor,
  ) {}

  async set(scope: Scope, id: string, password: string): Promise<void> {
    const { organisation } = await userIn(scope, await this.reader.view(), id);
    const stored: z.infer<typeof Stored> = { format: 1, ...(await hashPassword(password)), organisation };
    if (!(await this.credentials.write('password', id, JSON.stringify(stored)))) throw notFound('users', id);
    await Promise.all([this.authenticator.endSessionsOf(id), this.redis.del(attemptsKey(id))]);
    await this.auditor.record(scope, { action: 'user.password-set', subject: id }, [organisation]);
  }

  /** It ends the sessions of a user who has no password, too. */
  async remove(scope: Scope, id: string): Promise<void> {
    const { organisation } = await userIn(scope, await this.reader.view(), id);
    await this.credentials.remove('password', id);
    await this.authenticator.endSessionsOf(id);
    await this.auditor.record(scope, { action: 'user.password-removed', subject: id }, [organisation]);
  }

  /** Every refusal is the same whether or not there is such a user. */
  async check(name: string, password: string): Promise<Grant> {
    if (this.#waiting >= MAX_WAITING) throw tooMany('Too many are signing in at once. Try again in a few seconds.');
    this.#waiting++;
    return this.#checks.run('', () => this.#check(name, password)).finally(() => this.#waiting--);
  }

  async #check(name: string, password: string): Promise<Grant> {
    const [count, seconds] = (await this.redis.eval(COUNT, 1, attemptsKey(name), ATTEMPTS.seconds)) as [number, number];
    if (count > ATTEMPTS.most)
      throw tooMany(`Too many wrong passwords for this user. Try again in ${Math.ceil(seconds / 60) || 1} min.`);
    const user = await (await this.reader.view()).user(name);
    // The grant is taken first, so that it is among those which a change of password ends meanwhile.
    const grant = user && (await this.authenticator.grantFor(user));
    if ((await isPasswordOf(user && (await this.#hashOf(user)), password)) && grant) {
      await this.redis.del(attemptsKey(name));
      return grant;
    }
    if (user && count === ATTEMPTS.most) {
      const event = { action: 'user.locked-out', subject: user.id, detail: `after ${count} wrong passwords` };
      await this.auditor.record({ ...SYSTEM_SCOPE, actor: 'system' }, event, [user.organisation]);
    }
    throw new UnauthorizedException('The user or the password is wrong.');
  }

  async #hashOf({ id, organisation }: User): Promise<PasswordHash | undefined> {
    const json = await this.credentials.read('password', id);
    const stored = json === undefined ? undefined : Stored.parse(JSON.parse(json));
    return stored?.organisation === organisation ? stored : undefined;
  }
}

function tooMany(message: string): HttpException {
  countRefusal('sign-in');
  return new HttpException(message, HttpStatus.TOO_MANY_REQUESTS);
}
