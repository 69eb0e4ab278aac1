import { urgencyRank } from '@mcptt/requests';
import { EventEmitter } from 'eventemitter3';
import type { Call } from '../call/call.js';
import type { HeardFrame } from '../call/playout.js';
import type { Client } from '../client.js';
import { McpttError, RefusedError } from '../errors.js';
import type { Directory } from './directory.js';

/** A burst that is being heard. */
export interface Playing {
  call: Call;
  talker: string | undefined;
}

export interface MonitorEvents {
  /** From now on this is played. `interrupted` is the burst that it has displaced, which may be returned to. */
  playing: [playing: Playing, interrupted: Playing | undefined];
  /** Nobody is talking in any call. */
  silent: [];
  frame: [frame: HeardFrame, playing: Playing];
  /** Mono at 16 kHz. Only the call that is played is decoded. */
  audio: [samples: Int16Array, playing: Playing];
  /** A chat group could not be joined again after a lost connection. */
  missed: [group: string, error: McpttError];
}

type Handset = Pick<Client, 'affiliate' | 'call' | 'calls' | 'directory' | 'mode' | 'on' | 'off'>;

/** One loudspeaker for all of a client's calls. What is said in a call while another is played is not kept. */
export class Monitor extends EventEmitter<MonitorEvents> {
  readonly #client: Handset;
  /** Each call with the way to stop watching it. */
  readonly #watched = new Map<Call, () => void>();
  /** In the order in which they began. */
  readonly #bursts = new Map<Call, Playing>();
  #playing: Playing | undefined;
  /** Undefined until the network has told them, since a profile has no types of groups. */
  #chatGroups: string[] | undefined;

  private constructor(
    client: Handset,
    /** The most important first. */
    readonly groups: readonly string[],
  ) {
    super();
    this.#client = client;
  }

  static async start(client: Handset, groups: readonly string[]): Promise<Monitor> {
    const monitor = new Monitor(client, groups);
    const [isOffNetwork, directory] = [client.mode === 'off-network', await client.directory()];
    await client.affiliate(...groups.filter((group) => directory.byId(group)?.type !== 'system'));
    if (!isOffNetwork) monitor.#chatGroups = chatGroupsIn(directory, groups);
    const join = (group: string): Promise<unknown> =>
      client.call(group, { type: 'chat' }).catch((error: unknown) => {
        // A relay carries only some groups. The others are joined when the network is back.
        if (client.mode !== 'relayed' || !(error instanceof RefusedError)) throw error;
      });
    await Promise.all((monitor.#chatGroups ?? []).map(join));
    for (const call of client.calls) monitor.#watch(call);
    client.on('call', monitor.#watch).on('reconnected', monitor.#joinAgain);
    return monitor;
  }

  get playing(): Playing | undefined {
    return this.#playing;
  }

  /** Stops playing. The client keeps its affiliations and its calls. */
  stop(): void {
    this.#client.off('call', this.#watch).off('reconnected', this.#joinAgain);
    this.#bursts.clear();
    for (const unwatch of this.#watched.values()) unwatch();
    this.#choose();
  }

  readonly #joinAgain = (): void => {
    if (!this.#chatGroups) return void this.#learnTypes().catch(this.#miss(this.groups));
    for (const group of this.#chatGroups) this.#client.call(group, { type: 'chat' }).catch(this.#miss([group]));
  };

  async #learnTypes(): Promise<void> {
    this.#chatGroups = chatGroupsIn(await this.#client.directory(), this.groups);
    this.#joinAgain();
  }

  #miss(groups: readonly string[]): (error: unknown) => void {
    return (error) => {
      if (!(error instanceof McpttError)) throw error;
      for (const group of groups) this.emit('missed', group, error);
    };
  }

  readonly #watch = (call: Call): void => {
    if (this.#watched.has(call)) return;
    // A frame, and not `burstStart`, since a burst may have begun before the monitor did.
    const onFrame = (frame: HeardFrame): void => {
      if (!this.#bursts.has(call)) {
        this.#bursts.set(call, { call, talker: frame.talker });
        this.#choose();
      }
      if (this.#playing?.call === call) this.emit('frame', frame, this.#playing);
    };
    const onBurstEnd = (): void => {
      this.#bursts.delete(call);
      this.#choose();
    };
    const unwatch = (): void => {
      call.off('frame', onFrame).off('burstEnd', onBurstEnd).off('ended', unwatch);
      call.off('urgency', this.#choose).off('regrouped', this.#choose);
      this.#watched.delete(call);
      onBurstEnd();
    };
    call.on('frame', onFrame).on('burstEnd', onBurstEnd).on('ended', unwatch);
    call.on('urgency', this.#choose).on('regrouped', this.#choose);
    this.#watched.set(call, unwatch);
  };

  /** Among equals, what is being played goes on, and otherwise the earliest has its turn. */
  readonly #choose = (): void => {
    const before = this.#playing;
    const ongoing = before && this.#bursts.get(before.call) === before ? before : undefined;
    let best = ongoing;
    for (const burst of this.#bursts.values()) if (!best || this.#compare(burst.call, best.call) > 0) best = burst;
    if (best === before) return;
    this.#playing = best;
    before?.call.off('audio', this.#onAudio);
    best?.call.on('audio', this.#onAudio);
    if (best) this.emit('playing', best, ongoing);
    else this.emit('silent');
  };

  readonly #onAudio = (samples: Int16Array): void => {
    if (this.#playing) this.emit('audio', samples, this.#playing);
  };

  /** Above zero if `a` is the more important. */
  #compare(a: Call, b: Call): number {
    const isAddressed = ({ info: { type } }: Call): number => Number(type === 'private' || type === 'broadcast');
    const placeOf = ({ group = '' }: Call): number =>
      this.groups.includes(group) ? this.groups.indexOf(group) : this.groups.length;
    return urgencyRank(a) - urgencyRank(b) || isAddressed(a) - isAddressed(b) || placeOf(b) - placeOf(a);
  }
}

/** A group that is merged into another is heard there. */
function chatGroupsIn(directory: Directory, groups: readonly string[]): string[] {
  const heardIn = new Set(groups.map((group) => directory.byId(group)?.regroupedInto ?? group));
  return [...heardIn].filter((group) => directory.byId(group)?.type === 'chat');
}
