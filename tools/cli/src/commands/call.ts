import { SAMPLE_SPEECH } from '@mcptt/audio/node';
import type { AnswerMode, Call, Client } from '@mcptt/client';
import { Command, Option } from 'commander';
import { speechIn, wholeNumber } from '../arguments.js';
import { type CallingOptions, setUpOf, transmit, withCallingOptions } from '../calling.js';
import { CommandError } from '../errors.js';
import { connectHandset, type HandsetOptions, withHandsetOptions } from '../handsets.js';
import { interruption } from '../interruption.js';
import { WavRecorder } from '../wav-recorder.js';
import { counted, WHY_ENDED } from '../wording.js';

const MODES: readonly AnswerMode[] = ['automatic', 'manual', 'forced'];

interface PrivateOptions extends HandsetOptions, CallingOptions {
  mode?: AnswerMode;
  duplex?: boolean;
  encrypted?: boolean;
  emergency?: boolean;
  out?: string;
  seconds?: number;
}

export function callCommand(): Command {
  const call = new Command('call')
    .description('call one user privately, and say a WAV file; Ctrl-C cancels or hangs up')
    .argument('<user>')
    .addOption(new Option('--mode <name>', "how it is answered; by default the callee's setting").choices(MODES))
    .addOption(new Option('--duplex', 'no floor: both may speak at once').conflicts('priority'))
    .option('--encrypted', 'from end to end, or else not at all; on the network both parties need TLS')
    .option('--emergency', 'an emergency private call')
    .option('-o, --out <file>', 'stay in the call until it ends, and write what is heard')
    .option('--seconds <n>', 'stay in the call for at most this long after speaking', wholeNumber(1, 604_800));
  return withHandsetOptions(withCallingOptions(call)).action(
    async (user: string, file: string | undefined, options: PrivateOptions) => {
      const speech = await speechIn(file ?? SAMPLE_SPEECH);
      const client = await connectHandset(options);
      await converse(client, user, speech, options).finally(() => client.close());
    },
  );
}

async function converse(client: Client, user: string, speech: Int16Array, options: PrivateOptions): Promise<void> {
  const { mode, duplex, encrypted, emergency, out, seconds } = options;
  const interrupted = interruption();
  const cancel = new AbortController();
  void interrupted.then(() => cancel.abort(new CommandError('The call was cancelled.')));

  const pressedAt = performance.now();
  const urgency = emergency ? 'emergency' : undefined;
  const call = await client.callUser(user, {
    ...setUpOf(options),
    mode,
    duplex,
    encrypted,
    urgency,
    signal: cancel.signal,
  });
  console.log(`${user} has answered${call.info.isEncrypted ? ', and the call is encrypted' : ''}.`);
  call.on('burstEnd', ({ frames, lost }) => console.log(`Heard ${counted(frames, 'frame')}, ${lost} lost.`));

  const recorder = out === undefined ? undefined : new WavRecorder(out);
  const unwritable = new Promise<never>((_resolve, reject) => {
    if (recorder) call.on('audio', recorder.sink(reject));
  });
  const speakAndStay = async (): Promise<void> => {
    await transmit(client.user, call, speech, pressedAt, options);
    if (recorder || seconds) await stayIn(call, seconds);
  };
  await Promise.race([speakAndStay(), interrupted, unwritable]);
  await call.hangUp();
  console.log(`The call has ended: ${WHY_ENDED[await call.ended]}.`);
  if (recorder) console.log(recorder.close());
}

function stayIn(call: Call, seconds: number | undefined): Promise<unknown> {
  return new Promise((resolve) => {
    void call.ended.then(resolve);
    if (seconds) setTimeout(resolve, seconds * 1000).unref();
  });
}
