import { WavError } from '@mcptt/audio';
import { McpttError } from '@mcptt/client';
import { FleetFileError } from '@mcptt/fleet';
import { ProfileError, SidelinkError } from '@mcptt/off-network/node';
import { RadioError } from '@mcptt/radio';
import { StackError } from '@mcptt/stack';
import { CommandError } from './errors.js';
import { program } from './program.js';

// A reader that has gone, as with "| head", must not take a running stack with it.
for (const output of [process.stdout, process.stderr]) output.on('error', () => undefined);

try {
  await program.parseAsync();
} catch (error) {
  const isForUsers = [
    CommandError,
    StackError,
    McpttError,
    FleetFileError,
    WavError,
    RadioError,
    ProfileError,
    SidelinkError,
  ].some((kind) => error instanceof kind);
  console.error(isForUsers ? (error as Error).message : error);
  process.exitCode = 1;
}
