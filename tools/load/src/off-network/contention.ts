import { setImmediate as settle } from 'node:timers/promises';
import { FRAME_MS } from '@mcptt/audio';
import { loadCodecs } from '@mcptt/audio/node';
import { type Call, Client } from '@mcptt/client';
import type { Profile } from '@mcptt/off-network';
import { nodeCryptography } from '@mcptt/off-network/node';
import { Ether, seededRandom } from '@mcptt/radio';
import { StackError } from '@mcptt/stack';
import { SimulatedClock, systemClock } from '@mcptt/time';
import { frameOf, islandsOf, type SetUp, SIDELINKS } from './set-ups.js';

/** When the second user presses: while the first still asks for the floor, or while the first talks. */
export const RACES = { together: { from: 0, to: 120 }, during: { from: 400, to: 800 } } as const;
export type Race = keyof typeof RACES;
export const SPEECH_MS = 1000;
const SPEECH = Array.from({ length: SPEECH_MS / FRAME_MS }, (_, number) => frameOf(number));
const TRIAL_LIMIT_MS = 30_000;

export interface Contest {
  race: Race;
  loss: number;
  trials: number;
  seed: number;
}

export interface Trial {
  /** For how long both had the floor. */
  overlapMs: number;
  /** How many of the two never got it. */
  unserved: number;
}

/** A user on each side of a set-up, and its relay, as clients of the SDK on a simulated clock. */
export async function contend(setUp: SetUp, profiles: readonly Profile[], contest: Contest): Promise<Trial[]> {
  const { race, loss, trials, seed } = contest;
  const [clock, random, codecs] = [
    new SimulatedClock(Math.round(systemClock.now())),
    seededRandom(~seed),
    await loadCodecs(),
  ];
  const ether = new Ether(clock, { seed, ...SIDELINKS[setUp.sidelink] });
  ether.partition(...islandsOf(setUp));

  /** A millisecond at a time, until `isOver`. */
  const run = async (isOver: (elapsed: number) => boolean): Promise<void> => {
    for (let elapsed = 0; !isOver(elapsed); elapsed++) {
      if (elapsed > TRIAL_LIMIT_MS) throw new StackError(`The floor of ${setUp.group} has not come to rest.`);
      clock.advance(1);
      if (elapsed % 10 === 0) await settle();
    }
  };
  const clients = [];
  for (const profile of profiles) {
    const offNetwork = { sidelink: ether.sidelink(profile.user), cryptography: nodeCryptography, random };
    const client = await Client.connect({ clock, codecs, offNetwork }, { profile, codecs: ['opus'] });
    if (profile.relay) client.relay();
    else await client.affiliate(setUp.group);
    clients.push(client);
  }
  const users = clients.filter(({ user }) => user !== setUp.relay);

  const results: Trial[] = [];
  while (results.length < trials) {
    // The call and the relay are found without loss, and each trial starts from an idle floor.
    ether.set({ loss: 0 });
    await run((elapsed) => elapsed >= 300);
    const calls: Call[] = [];
    for (const client of users) {
      void client.call(setUp.group).then((call) => calls.push(call));
      const wanted = calls.length + 1;
      await run(() => calls.length === wanted);
    }
    await run(() => calls.every(({ talker }) => talker === undefined));
    ether.set({ loss });

    const [trial, { from, to }] = [{ overlapMs: 0, unserved: 0 }, RACES[race]];
    const delays = [0, from + random() * (to - from)];
    let talking = calls.length;
    for (const [index, call] of (random() < 0.5 ? calls : calls.toReversed()).entries())
      clock.after(delays[index] ?? 0, () => {
        void haveTurn(call).then((wasServed) => {
          trial.unserved += Number(!wasServed);
          talking--;
        });
      });
    await run(() => {
      if (calls.every(({ floor }) => floor === 'talking')) trial.overlapMs++;
      return talking === 0;
    });
    results.push(trial);
  }
  await Promise.all(clients.map((client) => client.close()));
  return results;
}

async function haveTurn(call: Call): Promise<boolean> {
  const { granted } = await call.press();
  if (granted) await call.send(SPEECH);
  await call.release();
  return granted;
}
