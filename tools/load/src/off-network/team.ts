import { FRAME_MS } from '@mcptt/audio';
import { type Call, type Client, McpttError } from '@mcptt/client';
import { connect } from '@mcptt/client/node';
import type { Air, RadioControl } from '@mcptt/radio';
import type { Stack } from '@mcptt/stack';
import { sleep, systemClock } from '@mcptt/time';
import { until } from '../waiting.js';
import type { Workbench } from '../workbench.js';
import { frameOf, islandsOf, type SetUp, SIDELINKS } from './set-ups.js';

const FRAMES = 15;
/** From the end of a burst at its listeners to the next press. */
const PAUSE_MS = 300;
/** A frame that has not been played this long after the release never is. */
const PLAYING_LIMIT_MS = 2000;
const NEW_CALL_EVERY = 5;

/** In milliseconds. A press that was denied, or a frame that was not played, counts as `Infinity`. */
export interface Times {
  /** Of the near users, on an idle floor. */
  access: number[];
  /** The same, where the press has to start the call too. */
  accessWithSetUp: number[];
  /** From one side to the other, both ways. */
  mouthToEar: number[];
}

export interface Surroundings {
  bench: Workbench;
  stack: Stack;
  air: Air;
  control: RadioControl;
}

/** The handsets of a set-up, in real time, with their sidelinks in the radio emulator. */
export class Team {
  private constructor(
    private readonly bench: Workbench,
    private readonly setUp: SetUp,
    private readonly near: Client[],
    private readonly far: Client[],
  ) {}

  static async assemble({ bench, stack, air, control }: Surroundings, setUp: SetUp): Promise<Team> {
    const [{ api, manifest }, { way, group }, hop] = [stack, setUp, SIDELINKS[setUp.sidelink]];
    for (const island of islandsOf(setUp))
      for (const [index, one] of island.entries())
        for (const other of island.slice(index + 1)) await control.link(one, other, hop);

    const join = async (user: string, isCovered: boolean): Promise<Client> => {
      const [profile, radio] = [await api.profile(user), air.handset()];
      radio.setNetworkCoverage(isCovered);
      const network = { server: `${manifest.sip.host}:${manifest.sip.tcp}`, token: () => api.accessToken(user) };
      const client = await connect({
        ...(way === 'toNetwork' && { ...network, through: radio.through }),
        profile: { ...profile, link: { ...profile.link, hopDelayMs: hop.delayMs + hop.jitterMs } },
        sidelink: await air.sidelink(user),
        codecs: ['opus'],
      });
      bench.defer(() => client.close());
      client.on('disconnected', () => bench.say(`${user} has lost the server.`));
      if (user === setUp.relay) client.relay();
      else await client.affiliate(group);
      return client;
    };
    if (setUp.relay !== undefined) await join(setUp.relay, true);
    const far = await Promise.all(setUp.far.map((user) => join(user, true)));
    const near = await Promise.all(setUp.near.map((user) => join(user, false)));
    const mode = way === 'toNetwork' ? 'relayed' : 'off-network';
    await until(`the near handsets of ${group} were ${mode}`, () => near.every((client) => client.mode === mode));
    return new Team(bench, setUp, near, far);
  }

  /** They take turns, the near ones twice as often. */
  async talk(bursts: number): Promise<Times> {
    const times: Times = { access: [], accessWithSetUp: [], mouthToEar: [] };
    const turns = this.far.flatMap((client) => [...this.near, client]);
    const talkers = Array.from({ length: Math.ceil(bursts / turns.length) }, () => turns).flat();
    for (const [burst, talker] of talkers.slice(0, bursts).entries()) {
      const [isNew, isNear] = [burst % NEW_CALL_EVERY === 0, this.near.includes(talker)];
      if (isNew) await this.#endCall().catch(this.#report);
      const pressedAt = systemClock.now();
      const call = await talker.call(this.setUp.group, { press: true }).catch(this.#report);
      const isGranted = call !== undefined && (await call.press()).granted;
      if (isNear)
        times[isNew ? 'accessWithSetUp' : 'access'].push(isGranted ? systemClock.now() - pressedAt : Infinity);
      if (isGranted) times.mouthToEar.push(...(await speak(call, isNear ? this.far : this.near)));
      await sleep(PAUSE_MS);
    }
    return times;
  }

  /** The run goes on, and the press that has failed counts. */
  readonly #report = (error: unknown): undefined => {
    if (!(error instanceof McpttError)) throw error;
    this.bench.say(`${this.setUp.group}: ${error.message}`);
  };

  /** Off the network, a handset remembers a call that it has left for as long as it is affiliated. */
  async #endCall(): Promise<void> {
    const [clients, { group, way }] = [[...this.near, ...this.far], this.setUp];
    await Promise.all(clients.flatMap((client) => client.calls.map((call) => call.hangUp())));
    if (way !== 'toNetwork') await Promise.all(clients.map((client) => client.deaffiliate(group)));
    await sleep(2 * PAUSE_MS);
    await Promise.all(clients.map((client) => client.affiliate(group)));
    await sleep(PAUSE_MS);
  }
}

/** Each frame's time at each listener, from when its first sound was spoken, which is a frame before it is sent. */
async function speak(call: Call, listeners: readonly Client[]): Promise<number[]> {
  const startedAt = systemClock.now() - FRAME_MS;
  const ears = listeners.map((client) => {
    const times = Array<number>(FRAMES).fill(Infinity);
    const listen = (each: Call): unknown =>
      each.on('frame', ({ payload: [, number = 0] }) => {
        times[number] = systemClock.now() - startedAt - number * FRAME_MS;
      });
    client.on('call', listen).calls.forEach(listen);
    return times;
  });
  await call.send(Array.from({ length: FRAMES }, (_, number) => frameOf(number)));
  await call.release();
  const deadline = systemClock.now() + PLAYING_LIMIT_MS;
  while (ears.flat().includes(Infinity) && systemClock.now() < deadline) await sleep(FRAME_MS);
  for (const client of listeners)
    for (const each of client.removeAllListeners('call').calls) each.removeAllListeners('frame');
  return ears.flat();
}
