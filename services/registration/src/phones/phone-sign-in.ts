import type { Origin, PhoneClaim } from '@mcptt/contracts';
import { CredentialStore, digestHash, FleetReader, PhonePasswords } from '@mcptt/fleet/store';
import { countRefusal, Redis, SETTINGS } from '@mcptt/platform';
import type { Refusal } from '@mcptt/signalling';
import {
  DIGEST_ALGORITHMS,
  digestResponse,
  isWebSocket,
  MalformedSip,
  readDigestAnswer,
  writeChallenge,
} from '@mcptt/sip';
import { systemClock } from '@mcptt/time';
import { Inject, Injectable } from '@nestjs/common';
import type { Settings } from '../settings.js';
import { CLOCK_SKEW_MS, isSame, NONCE_LIFETIME_MS, Nonces } from './nonces.js';

/** Wrong answers for one user from one host, so that a stranger cannot lock the user's own phone out. */
const GUESSES = { most: 10, seconds: 300 };

/**
 * KEYS: the client's guesses, and the nonce. ARGV: whether the answer is right, its count, the most guesses, their
 * seconds, and the nonce's milliseconds.
 */
const JUDGE = `
if tonumber(redis.call('GET', KEYS[1]) or 0) >= tonumber(ARGV[3]) then return 'locked' end
if ARGV[1] == 'false' then
  if redis.call('INCR', KEYS[1]) == 1 then redis.call('EXPIRE', KEYS[1], ARGV[4]) end
  return 'wrong'
end
if tonumber(ARGV[2]) <= tonumber(redis.call('GET', KEYS[2]) or 0) then return 'replayed' end
redis.call('SET', KEYS[2], ARGV[2], 'PX', ARGV[5])
return 'right'`;

export type Verdict = { user: string } | { challenges: string[] } | Refusal;

const refusal = (detail: string): Refusal => ({ refused: 'authorisation-failed', detail });

/** Digest authentication of ordinary phones (RFC 3261 22). */
@Injectable()
export class PhoneSignIn {
  readonly #nonces: Nonces;
  readonly #passwords: PhonePasswords;

  constructor(
    @Inject(SETTINGS) settings: Settings,
    private readonly fleet: FleetReader,
    private readonly redis: Redis,
  ) {
    this.#nonces = new Nonces(settings.MCPTT_TOKEN_SECRET);
    this.#passwords = new PhonePasswords(new CredentialStore(redis));
  }

  /** Undefined if the user has no phone password, so that the client may be one whose token is still to come. */
  async check({ user: id, authorizations }: PhoneClaim, { path }: Origin): Promise<Verdict | undefined> {
    const fleet = await this.fleet.view();
    const [user, realm] = [await fleet.user(id), fleet.domain];
    const secrets = user && (await this.#passwords.secretsOf(user, realm));
    if (!secrets) return undefined;
    // A WebSocket's host is a name that its client chooses, and so would give each guess a fresh count.
    const client = `${id} ${isWebSocket(path.transport) ? 'websocket' : path.remote.host}`;
    const challenge = (stale: boolean): Verdict => {
      const nonce = this.#nonces.issue(client, systemClock.now());
      const algorithms = DIGEST_ALGORITHMS.filter((algorithm) => secrets[algorithm]);
      return { challenges: algorithms.map((algorithm) => writeChallenge({ realm, nonce, algorithm, stale })) };
    };

    let answer;
    try {
      answer = authorizations.map(readDigestAnswer).find((each) => each?.realm === realm && secrets[each.algorithm]);
    } catch (error) {
      if (error instanceof MalformedSip) return refusal(error.message);
      throw error;
    }
    if (!answer) return challenge(false);
    // The password is not looked at, or a stale nonce would let guesses go uncounted.
    if (!this.#nonces.isFresh(answer.nonce, client, systemClock.now())) return challenge(true);
    if (answer.username !== id) return refusal(`the user name must be ${id}`);

    const { algorithm, nonce, counted } = answer;
    const expected = digestResponse(answer, 'REGISTER', secrets[algorithm] ?? '', (text) =>
      digestHash(algorithm, text),
    );
    const tag = `mcptt:phone:{${digestHash('SHA-256', client).slice(0, 24)}}`;
    const outcome = await this.redis.eval(
      ...([JUDGE, 2, `${tag}:guesses`, `${tag}:${nonce}`] as const),
      String(isSame(answer.response, expected)),
      // An answer without a count can be given only once.
      counted ? Number.parseInt(counted.nc, 16) : 2 ** 32,
      ...[GUESSES.most, GUESSES.seconds, NONCE_LIFETIME_MS + 2 * CLOCK_SKEW_MS],
    );
    if (outcome === 'right') return { user: id };
    if (outcome === 'replayed') return challenge(true);
    if (outcome === 'locked') countRefusal('sign-in');
    return refusal(outcome === 'locked' ? 'too many wrong passwords; wait five minutes' : 'the password is wrong');
  }
}
