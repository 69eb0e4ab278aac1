import { SAMPLE_SPEECH } from '@mcptt/audio/node';
import type { Client, Location } from '@mcptt/client';
import { Air, Ether, type Radio } from '@mcptt/radio';
import { systemClock } from '@mcptt/time';
import { speechIn } from '../arguments.js';
import { Crew, type Venue } from '../crew.js';
import { within } from '../deadline.js';
import { CommandError } from '../errors.js';
import { Guests } from '../guests.js';
import { IDLE } from '../radios.js';
import { Cast, CREW, CROWD, PROVISIONED, RESCUERS, type Role, ROLES } from './cast.js';
import { COVERAGE_SCENES } from './coverage-scenes.js';
import { Narrator } from './narrator.js';
import { RADIO_SCENES } from './radio-scenes.js';
import { SCENES } from './scenes.js';
import { type Scene, Stage } from './stage.js';

const SCENE_LIMIT_MS = 30_000;
/** Sooner than by default, so that the audience need not wait. */
const OFF_NETWORK_AFTER_MS = 800;
const PROFILE_SECONDS = 600;
const WAREHOUSE: Location = { latitude: 53.5436, longitude: 9.9885 };

/** Adds the cast to the fleet, plays every scene, and removes the cast again however that ends. */
export async function playDemo(venue: Venue, signal: AbortSignal): Promise<void> {
  const air = venue.air === undefined ? undefined : await Air.connect(venue.air);
  const radios = air ? radiosOn(air) : new Map<Role, Radio>();
  // The demo's own, so that it need not move others' handsets in the emulator.
  const ether = new Ether(systemClock);
  const [cast, crew, over] = [new Cast(air !== undefined), new Crew(venue), new AbortController()];
  const guests = new Guests(venue.api, 'The demo');
  const interrupted = new Promise<never>((_resolve, reject) =>
    signal.addEventListener('abort', () => reject(signal.reason as Error)),
  );
  // It may come while the fleet is being written, when nothing waits for it yet.
  interrupted.catch(() => undefined);
  try {
    await guests.add(cast.fleet, signal);
    const handsets = await Promise.race([switchOn(venue, cast, crew, radios, ether), interrupted]);
    const narrator = new Narrator(cast);
    const stage = new Stage(cast, handsets, radios, ether, narrator, await speechIn(SAMPLE_SPEECH), over.signal);
    console.log(
      `The rescuers (${RESCUERS.join(', ')}), a crowd (${CROWD.join(', ')}) and a crew (${PROVISIONED.join(', ')})`,
    );
    console.log(`have switched on their handsets, in the organisation ${cast.id('city')}.`);
    console.log('Each line is an event of the SDK or of a radio, with its time and the handsets that received it.');
    await perform(air ? [...SCENES, ...RADIO_SCENES, ...COVERAGE_SCENES] : SCENES, stage, narrator, interrupted);
    if (!air)
      console.log(
        '\nBroadcast, paging and leaving coverage are left out: they need the radio emulator, mbms-gateway and paging.',
      );
  } finally {
    over.abort();
    await crew.dismiss();
    air?.close();
    if (await guests.remove()) console.log("\nThe demo's organisation, areas, users and groups are removed.");
  }
}

function radiosOn(air: Air): Map<Role, Radio> {
  return new Map([
    ...CROWD.map((role, seed): [Role, Radio] => [
      role,
      air.handset({ idle: { ...IDLE, inactivityMs: Infinity, seed } }),
    ]),
    ...CREW.map((role): [Role, Radio] => [role, air.handset()]),
  ]);
}

async function switchOn(
  { api }: Venue,
  cast: Cast,
  crew: Crew,
  radios: ReadonlyMap<Role, Radio>,
  ether: Ether,
): Promise<Record<Role, Client>> {
  const join = async (role: Role): Promise<[Role, Client]> => {
    const { modem, through } = radios.get(role) ?? {};
    const offNetwork = radios.size > 0 &&
      PROVISIONED.some((one) => one === role) && {
        profile: await api.profile(cast.id(role), { expiresIn: PROFILE_SECONDS }),
        sidelink: ether.sidelink(role),
        offNetworkAfterMs: OFF_NETWORK_AFTER_MS,
      };
    const options = { location: () => WAREHOUSE, modem, through, ...offNetwork };
    return [role, await crew.join(cast.id(role), cast.groupsOf(role), options)];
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
