import { type Call, type Client, RefusedError } from '@mcptt/client';
import { REFUSALS } from '@mcptt/signalling';
import { Command } from 'commander';
import { wholeNumber } from '../arguments.js';
import { interruption } from '../interruption.js';
import { connectHandset, type HandsetOptions, withHandsetOptions } from '../targets.js';
import { WavRecorder } from '../wav-recorder.js';
import { counted, WHY_ENDED } from '../wording.js';

const REJOIN_MS = 1000;

interface ListenOptions extends HandsetOptions {
  out?: string;
  bursts?: number;
  seconds?: number;
}

export function listenCommand(): Command {
  return withHandsetOptions(new Command('listen'))
    .description('show who talks in a group, and write what is heard to a WAV file')
    .argument('<group>')
    .option('-o, --out <file>', 'by default a new file, named after the group, the user and the time')
    .option('--bursts <n>', 'stop after this many talk bursts', wholeNumber(1, 1_000_000))
    .option('--seconds <n>', 'stop after this long', wholeNumber(1, 604_800))
    .action(async (group: string, options: ListenOptions) => {
      const client = await connectHandset(options);
      await new Listener(client, group, options).run().finally(() => client.close());
    });
}

function say(line: string): void {
  console.log(`${new Date().toTimeString().slice(0, 8)}  ${line}`);
}

class Listener {
  /** Opened late, so that a refusal leaves an existing file as it was. */
  #recorder: WavRecorder | undefined;
  #bursts = 0;
  #listening = true;
  #finish: () => void = () => undefined;
  #fail: (error: unknown) => void = () => undefined;

  constructor(
    private readonly client: Client,
    private readonly group: string,
    private readonly options: ListenOptions,
  ) {}

  async run(): Promise<void> {
    const { client, group, options } = this;
    const done = new Promise<void>((resolve, reject) => ([this.#finish, this.#fail] = [resolve, reject]));
    client.on('call', (call) => this.#follow(call));
    client.on('disconnected', () => say('The server is out of reach; still trying.'));
    client.on('reconnected', () => say('Connected again.'));
    client.on('closed', (error) => error && this.#fail(error));
    void interruption().then(this.#finish);
    const start = async (): Promise<void> => {
      await client.affiliate(group);
      await this.#joinIfChat();
      say(`${client.user} is listening to ${group}, and writing ${this.#openRecorder().path}.`);
      if (options.seconds) setTimeout(this.#finish, options.seconds * 1000).unref();
    };
    await Promise.all([start(), done]).finally(() => (this.#listening = false));

    const recorder = this.#openRecorder();
    recorder.close();
    say(`Wrote ${recorder.seconds.toFixed(1)} s to ${recorder.path}.`);
  }

  /** Nobody is invited to a chat call. To a prearranged one we will be. */
  async #joinIfChat(): Promise<void> {
    await this.client.call(this.group, { type: 'chat' }).catch((error: unknown) => {
      if (!(error instanceof RefusedError) || error.code !== REFUSALS['group-is-prearranged'].code) throw error;
    });
  }

  #rejoinSoon(): void {
    setTimeout(() => {
      if (this.#listening) this.#joinIfChat().catch(() => this.#rejoinSoon());
    }, REJOIN_MS).unref();
  }

  #openRecorder(): WavRecorder {
    const time = new Date().toISOString().replace(/\D/g, '').slice(0, 14);
    const path = this.options.out ?? `${`${this.group}-${this.client.user}`.replace(/[^\w.+-]/g, '_')}-${time}.wav`;
    return (this.#recorder ??= new WavRecorder(path));
  }

  #follow(call: Call): void {
    const { caller, type } = call.info;
    say(`In the call of ${call.group}${caller ? `, started by ${caller}` : ''} (${call.format.codec}).`);
    call.on('burstStart', (talker) => say(`${talker ?? 'Somebody'} is talking.`));
    call.on('audio', (samples) => {
      try {
        if (this.#listening) this.#openRecorder().append(samples);
      } catch (error) {
        this.#fail(error);
      }
    });
    call.on('burstEnd', ({ talker, frames, lost }) => {
      if (!this.#listening) return;
      say(`${talker ?? 'Somebody'} has finished: ${counted(frames, 'frame')}, ${lost} lost.`);
      if (++this.#bursts === this.options.bursts) this.#finish();
    });
    call.on('ended', (cause) => {
      if (!this.#listening) return;
      say(`The call has ended: ${WHY_ENDED[cause]}.`);
      if (type === 'chat') this.#rejoinSoon();
    });
  }
}
