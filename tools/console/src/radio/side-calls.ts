import type { Call, CallProgress, Client, PrivateCallOptions, Ringing, SetUpOptions } from '@mcptt/client';

/** A call that has not been answered yet. */
export interface Dialling {
  title: string;
  progress: CallProgress | undefined;
  cancel(): void;
}

const isSideCall = ({ info }: Call): boolean => info.type !== 'prearranged' && info.type !== 'chat';

/** Private, broadcast and system calls: those beside the groups' own. */
export class SideCalls {
  ringing: readonly Ringing[] = [];
  dialling: Dialling | undefined;
  #chosen: Call | undefined;
  /** A duplex call that was answered for the user does not open their microphone. */
  readonly #consented = new WeakSet<Call>();

  constructor(
    private readonly client: Client,
    private readonly onChange: () => void,
  ) {
    client.on('ringing', (ringing) => {
      this.ringing = [...this.ringing, ringing];
      onChange();
      void ringing.ended.then(() => {
        this.ringing = this.ringing.filter((other) => other !== ringing);
        onChange();
      });
    });
  }

  get calls(): Call[] {
    return this.client.calls.filter(isSideCall);
  }

  /** The call that the talk key is for, instead of the selected group. */
  get chosen(): Call | undefined {
    return this.#chosen?.isActive ? this.#chosen : undefined;
  }

  /** The call that hears the microphone without the key. */
  get openLine(): Call | undefined {
    const { chosen } = this;
    return chosen?.info.duplex && this.#consented.has(chosen) ? chosen : undefined;
  }

  choose(call: Call | undefined): void {
    this.#chosen = call;
    this.onChange();
  }

  async accept(ringing: Ringing): Promise<void> {
    this.#take(await ringing.accept());
  }

  callUser(user: string, title: string, options: PrivateCallOptions = {}): Promise<void> {
    return this.dial(title, (setUp) => this.client.callUser(user, { ...options, ...setUp }));
  }

  /** One at a time: another takes the place of one that is still unanswered. */
  async dial(title: string, place: (options: SetUpOptions) => Promise<Call>): Promise<void> {
    this.dialling?.cancel();
    const stop = new AbortController();
    const dialling: Dialling = (this.dialling = { title, progress: undefined, cancel: () => stop.abort() });
    const onProgress = (progress: CallProgress): void => {
      dialling.progress = progress;
      this.onChange();
    };
    this.onChange();
    try {
      this.#take(await place({ signal: stop.signal, onProgress }));
    } catch (error) {
      if (!stop.signal.aborted) throw error;
    } finally {
      if (this.dialling === dialling) this.dialling = undefined;
      this.onChange();
    }
  }

  #take(call: Call): void {
    this.#consented.add(call);
    this.choose(call);
  }
}
