import { Command } from 'commander';
import { alertCommand } from './commands/alert.js';
import { auditCommand } from './commands/audit.js';
import { backupCommand, restoreCommand } from './commands/backup.js';
import { callCommand } from './commands/call.js';
import { callsCommand } from './commands/calls.js';
import { cancelCommand } from './commands/cancel.js';
import { checkCommand } from './commands/check.js';
import { consoleCommand } from './commands/console.js';
import { demoCommand } from './commands/demo.js';
import { fleetCommand } from './commands/fleet.js';
import { groupsCommand } from './commands/groups.js';
import { listenCommand } from './commands/listen.js';
import { loadCommand } from './commands/load.js';
import { locateCommand, reportLocationCommand } from './commands/locations.js';
import { passwordCommand } from './commands/password.js';
import { phonePasswordCommand } from './commands/phone-password.js';
import { profileCommand } from './commands/profile.js';
import { reachCommand } from './commands/reach.js';
import { regroupCommand } from './commands/regroup.js';
import { relayCommand } from './commands/relay.js';
import { revokeCommand } from './commands/revoke.js';
import { talkCommand } from './commands/talk.js';
import { tokenCommand } from './commands/token.js';
import { upCommand } from './commands/up.js';

export const program = new Command('mcptt').description('Mission Critical Push To Talk: run the system, and use it.');
for (const command of [
  upCommand(),
  consoleCommand(),
  demoCommand(),
  checkCommand(),
  talkCommand(),
  listenCommand(),
  callCommand(),
  alertCommand(),
  cancelCommand(),
  locateCommand(),
  reportLocationCommand(),
  regroupCommand(),
  groupsCommand(),
  relayCommand(),
  reachCommand(),
  fleetCommand(),
  tokenCommand(),
  revokeCommand(),
  profileCommand(),
  passwordCommand(),
  phonePasswordCommand(),
  callsCommand(),
  auditCommand(),
  backupCommand(),
  restoreCommand(),
  loadCommand(),
])
  program.addCommand(command);
