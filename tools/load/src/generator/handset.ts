import { FRAME_MS } from '@mcptt/audio';
import { loadCodecs } from '@mcptt/audio/node';
import { type Call, Client, McpttError, type Modem, type Network, type ServerFlow } from '@mcptt/client';
import { type ConnectOptions, NodeNetwork } from '@mcptt/client/node';
import { type Millis, sleep, systemClock } from '@mcptt/time';
import { granted } from '../floor.js';
import type { Measure, Series } from '../measure/tally.js';
import type { Member } from '../script/cast.js';
import type { Burst, Deed } from '../script/script.js';
import type { Notebook } from './notebook.js';
import type { Rank } from './rank.js';
import { Ear, framesOf } from './speech.js';

/** A long burst is handed to the SDK in pieces of this many frames. */
const PIECE = 1500;
const ENTRY_LIMIT_MS = 3000;
const SWITCH_ON = { attempts: 5, pauseMs: 1000 };

export interface Line extends Pick<ConnectOptions, 'transport' | 'ca' | 'token'> {
  servers: string[];
  modem: Modem | undefined;
  /** For one of the crowd. */
  rank: Rank | undefined;
}

/** One user with a whole SDK client, who does what the script says and listens meanwhile. */
export class Handset {
  readonly #ear: Ear;
  #client: Client | undefined;
  #flow: ServerFlow | undefined;
  #calls = 0;
  #onFrame: ((call: Call) => void) | undefined;

  constructor(
    readonly member: Member,
    private readonly line: Line,
    private readonly notebook: Notebook,
  ) {
    this.#ear = new Ear(member.way, notebook.tally);
  }

  get isReady(): boolean {
    return this.member.way === 'unicast' || (this.#client?.bearers.length ?? 0) > 0;
  }

  get isIdle(): boolean {
    return this.#calls === 0;
  }

  /** @param due when the script wanted it done */
  async perform(deed: Deed, due: Millis): Promise<void> {
    switch (deed.do) {
      case 'talk':
        return this.#talk(deed, due);
      case 'ring':
        return this.#ring(deed, due);
      case 'enter':
        return this.#enter(deed.stayMs, due);
      case 'switch-on':
        return this.#time(['registration'], due, () => this.#switchOnPatiently());
      case 'switch-off':
        return this.switchOff();
      case 'lose-connection':
        return this.#time(['registration'], due, () => this.#reconnect());
    }
  }

  async switchOn(): Promise<void> {
    const { servers, transport, ca, token, modem, rank } = this.line;
    const sockets = this.#watch(new NodeNetwork(servers, transport, ca));
    const [clock, network] = rank ? [rank.clock, rank.around(sockets)] : [systemClock, sockets];
    const platform = { clock, network, modem, codecs: await loadCodecs() };
    const client = await Client.connect(platform, { token, codecs: ['opus'] });
    this.#client = client.on('call', (call) => this.#listenTo(call));
    if (this.member.role === 'regular') await client.affiliate(this.member.group);
  }

  async switchOff(): Promise<void> {
    const client = this.#client;
    this.#client = undefined;
    await client?.close();
  }

  /** The script is over. */
  finish(): void {
    this.#ear.judge();
  }

  get #on(): Client {
    if (this.#client) return this.#client;
    throw new McpttError('The handset had not come back on.');
  }

  async #talk({ burst, press }: Deed & { do: 'talk' }, due: Millis): Promise<void> {
    const { group } = this.member;
    const running = this.#client?.calls.find((call) => call.group === group && call.isActive);
    const urgency = press === 'emergency' ? 'emergency' : undefined;
    const ask = async (): Promise<Call> =>
      granted(
        running && !urgency ? running : await this.#on.call(group, { press: true, type: 'prearranged', urgency }),
      );
    let call: Call;
    if (press === 'contending') {
      // The wait in the queue is the other talker's doing, so only the answer is timed.
      const turn = ask();
      await this.#time(['contended-answer'], due, () =>
        Promise.race([turn, ...(running ? [next(running, 'queued')] : [])]),
      );
      call = await turn;
    } else {
      const measures = { opening: ['access', 'set-up'], plain: ['access'], emergency: ['urgent-access'] } as const;
      call = await this.#time(measures[press], due, () => this.#time(['servers-share'], this.notebook.now(), ask));
    }
    await this.#speak(call, burst);
    if (urgency) await call.cancelUrgency();
  }

  async #ring({ burst, callee }: Deed & { do: 'ring' }, due: Millis): Promise<void> {
    const call = await this.#time(['set-up'], due, async () =>
      granted(await this.#on.callUser(callee, { mode: 'automatic', press: true })),
    );
    await this.#speak(call, burst);
    await call.hangUp();
  }

  /** The user speaks from the grant on, so the first frame is full a frame's time later. */
  async #speak(call: Call, burst: Burst): Promise<void> {
    const spokenAt = this.notebook.now();
    await sleep(FRAME_MS);
    let goesOn = true;
    for (let first = 0; goesOn && first < burst.frames; first += PIECE)
      goesOn = await call.send(framesOf(burst, spokenAt, first, PIECE));
    await call.release();
    if (!goesOn && !burst.isCut) throw new McpttError('A talker lost the floor in mid-burst.');
  }

  async #enter(stayMs: Millis, due: Millis): Promise<void> {
    const { group, way } = this.member;
    try {
      const { delivery } = await this.#time(['late-entry'], due, async () => {
        const heard = new Promise<Call>((resolve) => (this.#onFrame = resolve));
        const [call] = await Promise.all([Promise.race([heard, sleep(ENTRY_LIMIT_MS)]), this.#on.affiliate(group)]);
        if (!call) throw new McpttError(`A late entrant heard nothing within ${ENTRY_LIMIT_MS / 1000} s.`);
        return call;
      });
      if (delivery !== way) this.notebook.tally.count(`came-otherwise/${way}`);
      await sleep(stayMs);
    } finally {
      this.#onFrame = undefined;
      await this.#client?.deaffiliate(group);
    }
  }

  /** As a user would, who tries again. The clock keeps running. */
  async #switchOnPatiently(): Promise<void> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await this.switchOn();
      } catch (error) {
        await this.switchOff();
        if (attempt === SWITCH_ON.attempts) throw error;
        this.notebook.tally.fail('A handset had to try again to register.');
        await sleep(SWITCH_ON.pauseMs);
      }
    }
  }

  async #reconnect(): Promise<void> {
    const client = this.#on;
    const back = new Promise<void>((resolve) => client.once('reconnected', resolve));
    this.#flow?.close();
    await back;
  }

  #listenTo(call: Call): void {
    const { notebook, member } = this;
    this.#calls++;
    void call.ended.then(() => this.#calls--);
    if (member.role === 'visitor') return void call.once('frame', () => this.#onFrame?.(call));
    const clock = this.line.rank?.clock ?? systemClock;
    call.on('frame', ({ payload }) => this.#ear.hear(payload, (notebook.lastFrameAt = notebook.now(clock))));
    call.on('burstStart', () => {
      if (call.delivery !== member.way && !member.isPrompt) notebook.tally.count(`came-otherwise/${member.way}`);
    });
  }

  #watch(network: Network): Network {
    return {
      connect: async (listener) => (this.#flow = await network.connect(listener)),
      openSocket: (host, receive) => network.openSocket(host, receive),
    };
  }

  #time<Result>(measures: readonly Measure[], since: Millis, attempt: () => Promise<Result>): Promise<Result> {
    return this.notebook.time(
      measures.map((measure): Series => `${measure}/${this.member.way}`),
      since,
      attempt,
    );
  }
}

function next(call: Call, event: 'queued'): Promise<Call> {
  return new Promise((resolve) => call.once(event, () => resolve(call)));
}
