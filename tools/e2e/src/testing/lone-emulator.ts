import { RadioControl } from '@mcptt/radio';
import { findFreePortBase } from '@mcptt/stack';
import { ROOT, start } from './command.js';

/** The radio emulator with no service, NATS or Redis. `air` is its address for handsets. */
export async function startEmulator() {
  const base = await findFreePortBase();
  const ports = { BMSC: 42, CONTROL: 43, AIR: 44, BEARER: 200 };
  const env = Object.fromEntries(Object.entries(ports).map(([name, n]) => [`MCPTT_RADIO_${name}_PORT`, base + n]));
  const program = start(process.execPath, [`${ROOT}tools/radio/dist/main.js`], {
    env: { ...env, MCPTT_RADIO_BEARERS: 1 },
  });
  await program.prints(/is up/);
  const control = new RadioControl(`http://127.0.0.1:${base + ports.CONTROL}`);
  return { control, air: `127.0.0.1:${base + ports.AIR}`, stop: () => program.stop() };
}
