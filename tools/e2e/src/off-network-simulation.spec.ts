// Twenty real clients walk about a field and press as they please, under loss and partitions.
import { expect, test } from '@jest/globals';
import { Crew } from './testing/simulated-crew.js';
import { numberedFrames } from './testing/speech.js';

const SEEDS = Array.from({ length: Number(process.env.SEEDS ?? 6) }, (_, index) => index + 1);
const SPEECH = numberedFrames(1400);

async function turmoil(seed) {
  const crew = new Crew({ seed, loss: [0, 0.1, 0.2][seed % 3], delayMs: 3, jitterMs: 15, range: 300 });
  const { ether, random } = crew;
  const pick = (items) => items[Math.floor(random() * items.length)];
  // Every other run has keys and two relays.
  const optionsOf = (index) => ({
    ...{ floorPriority: pick([1, 5, 5, 5, 200]), keys: seed % 2 === 0, rights: { cancelEmergency: true } },
    relay: seed % 2 === 0 && index < 2 ? {} : undefined,
  });
  const all = await crew.of(
    Object.fromEntries(Array.from({ length: 20 }, (_, index) => [`u${index}`, optionsOf(index)])),
  );
  const wander = (client) => ether.move(client.user, { x: 900 * random(), y: 300 * random() });
  const press = async (client, urgency) => {
    const call = await client.call('fire', { press: true, urgency });
    if ((await call.press()).granted) await call.send(SPEECH);
  };
  const acts = [
    ...Array(4).fill((client) => press(client)),
    ...Array(3).fill((client) => client.calls[0]?.release()),
    ...Array(3).fill(wander),
    (client) => random() < 0.2 && press(client, 'emergency'),
    (client) => random() < 0.4 && client.cancelEmergency('fire'),
    () => {
      const sides = all.map(() => Math.floor(3 * random()));
      ether.partition(
        ...[0, 1, 2].map((side) => all.filter((_, index) => sides[index] === side).map(({ user }) => user)),
      );
    },
    () => ether.heal(),
  ];
  all.forEach(wander);
  for (let step = 0; step < 80; step++) {
    void pick(acts)(pick(all));
    await crew.pass(10 * Math.floor(20 * random()));
  }
  return { crew, all, press };
}

test.each(SEEDS)(
  '20 handsets settle on one call and one talker once they are in range again (seed %i)',
  async (seed) => {
    const { crew, all, press } = await turmoil(seed);
    const talkers = () => all.filter(({ calls }) => calls[0]?.floor === 'talking').map(({ user }) => user);
    void press(all[19]);
    await crew.pass(500);
    crew.ether.heal();
    crew.ether.set({ range: Infinity });

    // The loss goes on. Two talkers find each other at once, and two calls at the next announcement that is heard.
    await crew.pass(1000);
    expect(talkers().length).toBeLessThanOrEqual(1);
    const keepOne = all.find(({ user }) => user === talkers()[0]) ?? all[19];
    for (const client of all) if (client !== keepOne) void client.calls[0]?.release();
    void press(keepOne);
    await crew.pass(5000);
    expect(talkers()).toEqual([keepOne.user]);
    expect(all.filter((client) => client !== keepOne).map(({ calls }) => calls[0].talker)).toEqual(
      Array(19).fill(keepOne.user),
    );

    await keepOne.calls[0].release();
    await crew.pass(45_000);
    const views = all.map(({ calls }) =>
      calls.map(({ info, talker, floor }) => [info.session, info.urgency, talker, floor].join()),
    );
    expect(views).toEqual(Array(20).fill([expect.stringMatching(/,,listening$/)]));
    expect(new Set(views.flat()).size).toBe(1);

    await Promise.all(all.map((client) => client.close()));
    await crew.pass(100);
    expect(crew.clock.pending).toBe(0);
  },
);
