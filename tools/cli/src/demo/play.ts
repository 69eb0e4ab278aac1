import { SAMPLE_SPEECH } from '@mcptt/audio/node';
import type { Client, Location } from '@mcptt/client';
import { Air, type Radio } from '@mcptt/radio';
import { speechIn } from '../arguments.js';
import { Crew, type Venue } from '../crew.js';
import { within } from '../deadline.js';
import { CommandError } from '../errors.js';
import { Guests } from '../guests.js';
import { IDLE } from '../radios.js';
import { Cast, CROWD, RESCUERS, type Role, ROLES } from './cast.js';
import { Narrator } from './narrator.js';
import { RADIO_SCENES } from './radio-scenes.js';
import { SCENES } from './scenes.js';
import { type Scene, Stage } from './stage.js';

const SCENE_LIMIT_MS = 30_000;
const WAREHOUSE: Location = { latitude: 53.5436, longitude: 9.9885 };

/** Adds the cast to the fleet, plays every scene, and removes the cast again however that ends. */
export async function playDemo(venue: Venue, signal: AbortSignal): Promise<void> {
  const air = venue.air === undefined ? undefined : await Air.connect(venue.air);
  const radios = new Map(
    air && CROWD.map((role, seed) => [role, air.handset({ idle: { ...IDLE, inactivityMs: Infinity, seed } })]),
  );
  const [cast, crew, over] = [new Cast(air !== undefined), new Crew(venue), new AbortController()];
  const guests = new Guests(venue.api, 'The demo');
  const interrupted = new Promise<never>((_resolve, reject) =>
    signal.addEventListener('abort', () => reject(signal.reason as Error)),
  );
  // It may come while the fleet is being written, when nothing waits for it yet.
  interrupted.catch(() => undefined);
  try {
    await guests.add(cast.fleet, signal);
    const handsets = await Promise.race([switchOn(cast, crew, radios), interrupted]);
    const narrator = new Narrator(cast);
    const stage = new Stage(cast, handsets, radios, narrator, await speechIn(SAMPLE_SPEECH), over.signal);
    console.log(
      `The rescuers (${RESCUERS.join(', ')}) and a crowd (${CROWD.join(', ')}) have switched on their handsets,`,
    );
    console.log(`in the organisation ${cast.id('city')}.`);
    console.log('Each line is an event of the SDK or of a radio, with its time and the handsets that received it.');
    await perform(air ? [...SCENES, ...RADIO_SCENES] : SCENES, stage, narrator, interrupted);
    if (!air)
      console.log('\nBroadcast and paging are left out: they need the radio emulator, mbms-gateway and paging.');
  } finally {
    over.abort();
    await crew.dismiss();
    air?.close();
    if (await guests.remove()) console.log("\nThe demo's organisation, areas, users and groups are removed.");
  }
}

async function switchOn(cast: Cast, crew: Crew, radios: ReadonlyMap<Role, Radio>): Promise<Record<Role, Client>> {
  const join = async (role: Role): Promise<[Role, Client]> => {
    const { modem, through } = radios.get(role) ?? {};
    return [role, await crew.join(cast.id(role), cast.groupsOf(role), { location: () => WAREHOUSE, modem, through })];
  };
  return Object.fromEntries(await Promise.all(ROLES.map(join))) as Record<Role, Client>;
}

async function perform(
  scenes: readonly Scene[],
  stage: Stage,
  narrator: Narrator,
  interrupted: Promise<never>,
): Promise<void> {
  for (const [index, scene] of scenes.entries()) {
    narrator.openScene(`${index + 1}. ${scene.title}. ${scene.premise}`);
    const played = within(SCENE_LIMIT_MS, `It was not over after ${SCENE_LIMIT_MS / 1000} s.`, scene.play(stage)).catch(
      (error: unknown) => {
        throw new CommandError(`The scene "${scene.title}" failed. ${(error as Error).message}`);
      },
    );
    await Promise.race([played, interrupted]).finally(() => narrator.closeScene());
    await stage.hangUpAll();
  }
}
