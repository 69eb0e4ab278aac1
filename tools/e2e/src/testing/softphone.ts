// baresip, a softphone that knows nothing of MCPTT. Its microphone is a file, and it records what it hears.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { joinSamples, SAMPLE_RATE, writeWav } from '@mcptt/audio';
import { findProgram } from '@mcptt/stack';
import { scratchDirectory, start } from './command.js';
import { unavailable } from './peers.js';

/** It hangs up at the end of its file. */
const SILENCE = new Int16Array(30 * SAMPLE_RATE);

async function freePort() {
  const socket = createSocket('udp4');
  await once(socket.bind(0, '127.0.0.1'), 'listening');
  const { port } = socket.address();
  socket.close();
  return port;
}

/** Mono, at the codec's rate. `readWav` would filter it properly, which takes seconds under Jest. */
function recordingIn(wav) {
  const [step, start] = [wav.readUInt32LE(24) / SAMPLE_RATE, wav.indexOf('data') + 8];
  const length = Math.floor((wav.length - start) / 2 / step);
  return new Int16Array(length).map((_, at) => wav.readInt16LE(start + 2 * ((at * step) | 0)));
}

/** A function that starts a phone, and resolves once that is registered. `says` starts when a call does. */
export async function softphone() {
  const program = await findProgram('baresip', ['baresip-core']).catch(unavailable);
  if (!program) return undefined;
  return async (system, { user, password, codec, says }) => {
    const [directory, keypad] = [scratchDirectory(), await freePort()];
    const modules = ['cons', 'g711', 'opus', 'aufile', 'aubridge', 'sndfile'];
    const config = [
      ...['sip_listen 127.0.0.1:0', 'net_interface 127.0.0.1', 'dns_server 127.0.0.1:9'],
      ...[
        `audio_source aufile,${join(directory, 'says.wav')}`,
        'audio_player aubridge,ear',
        'audio_alert aubridge,bell',
      ],
      ...[`ausrc_srate ${SAMPLE_RATE}`, 'ausrc_channels 1', 'opus_stereo no', 'opus_sprop_stereo no'],
      ...[`snd_path ${directory}`, `cons_listen 127.0.0.1:${keypad}`],
      `module_path ${join(program.root ?? '/', 'usr/lib/baresip/modules')}`,
      ...modules.map((name) => `module ${name}.so`),
      ...['module_tmp account.so', 'module_app menu.so'],
    ];
    const outbound = `outbound="sip:127.0.0.1:${system.manifest.sip.udp}"`;
    writeFileSync(join(directory, 'config'), `${config.join('\n')}\n`);
    writeFileSync(
      join(directory, 'accounts'),
      `<sip:${user}@example.org>;auth_pass=${password};${outbound};audio_codecs=${codec}\n`,
    );
    writeFileSync(join(directory, 'says.wav'), writeWav(joinSamples([says, SILENCE])));

    const process = start(program.command, ['-4', '-f', directory], { env: program.env, cwd: directory });
    await process.prints(/200 OK/);
    const type = (text) => {
      const socket = createSocket('udp4');
      socket.send(text, keypad, '127.0.0.1', () => socket.close());
    };
    return {
      type,
      async dial(uri) {
        type(`/dial ${uri}\n`);
        await process.prints(/Call established/);
      },
      /** Resolves to all that it has heard. */
      async quit() {
        type('/quit\n');
        await process.ended;
        return recordingIn(
          readFileSync(
            join(
              directory,
              readdirSync(directory).find((name) => name.endsWith('-dec.wav')),
            ),
          ),
        );
      },
    };
  };
}
