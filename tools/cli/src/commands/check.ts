import { StateDirectory } from '@mcptt/stack';
import { Command } from 'commander';
import { CommandError } from '../errors.js';
import { type HandsetOptions } from '../handsets.js';
import { interruption } from '../interruption.js';
import { type ApiOptions, serversOf, transportOption, venueAt, withApiOptions } from '../targets.js';
import { makeTrialCall } from '../trial-call.js';

type CheckOptions = ApiOptions & Pick<HandsetOptions, 'transport'> & { server?: string[] };

export function checkCommand(): Command {
  return withApiOptions(new Command('check'))
    .description('place a call between two users of its own, verify the speech both ways, and remove them again')
    .option('--server <host:port...>', 'the SIP edges of the system that --url names; each gets a call')
    .addOption(transportOption())
    .action(async (options: CheckOptions) => {
      const { state, url, server, transport } = options;
      if ((url === undefined) !== (server === undefined)) throw new CommandError('--url and --server go together.');
      const stop = new AbortController();
      void interruption().then(() => stop.abort(new CommandError('Interrupted.')));
      for (const edge of server ?? serversOf(new StateDirectory(state).readManifest(), transport))
        await makeTrialCall(venueAt(edge, options), { transport }, stop.signal);
    });
}
