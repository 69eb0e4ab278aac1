// The emulator's process. It keeps nothing that needs saving, so a signal simply ends it.
import { readSettings } from '@mcptt/platform/settings';
import { serveControl } from './control/server.js';
import { Emulator } from './emulator.js';
import { Settings } from './settings.js';

try {
  const settings = readSettings(Settings, process.env);
  const { MCPTT_BIND_HOST: host, MCPTT_RADIO_CONTROL_PORT: port } = settings;
  await serveControl({ host, port }, await Emulator.start(settings));
  console.log(
    `The radio emulator is up on ${host}: MB2-C on TCP ${settings.MCPTT_RADIO_BMSC_PORT}, ` +
      `the air on UDP ${settings.MCPTT_RADIO_AIR_PORT}, control on TCP ${port}.`,
  );
} catch (error) {
  console.error((error as Error).message);
  process.exit(1);
}
