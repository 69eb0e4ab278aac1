import { Command, Option } from 'commander';
import { speechIn, wholeNumber } from '../arguments.js';
import { printWithTime } from '../commentary.js';
import { connectHandset, type HandsetOptions, locationOption, withHandsetOptions } from '../handsets.js';
import { ANSWERS, Listener, type ListenerOptions } from '../listener.js';

type ListenOptions = HandsetOptions & Omit<ListenerOptions, 'reply'> & { reply?: string };

export function listenCommand(): Command {
  const listen = new Command('listen')
    .description('show what happens in groups and private calls, and write what is heard to a WAV file')
    .argument('[groups...]', 'the most important first; private and system calls need none')
    .option('-o, --out <file>', 'by default a new file, named after the first group, the user and the time')
    .option('--losing-audio <file>', 'write overridden talkers there, for a user with that right')
    .addOption(new Option('--answer <how>', 'a private call that rings').choices(ANSWERS).default('accept'))
    .option('--reply <file>', "a WAV file to say in each private call, after the caller's first burst")
    .addOption(locationOption('what to answer to "mcptt locate"'))
    .option('--bursts <n>', 'stop after this many talk bursts', wholeNumber(1, 1_000_000))
    .option('--seconds <n>', 'stop after this long', wholeNumber(1, 604_800));
  return withHandsetOptions(listen).action(async (groups: string[], options: ListenOptions) => {
    const reply = options.reply === undefined ? undefined : await speechIn(options.reply);
    const client = await connectHandset(options, { say: printWithTime });
    await new Listener(client, groups, { ...options, reply }).run().finally(() => client.close());
  });
}
