import { Bmsc } from './bmsc/bmsc.js';
import { RestartCounter } from './restart-counter.js';
import type { Settings } from './settings.js';
import { Transmitter } from './transmitter.js';

/** A BM-SC, and the radio network behind it. */
export class Emulator {
  private constructor(
    readonly bmsc: Bmsc,
    readonly transmitter: Transmitter,
    private readonly restarts: RestartCounter,
  ) {}

  static async start(settings: Settings): Promise<Emulator> {
    const { MCPTT_BIND_HOST: host, MCPTT_RADIO_TMGI_SECONDS: tmgiSeconds } = settings;
    const { MCPTT_RADIO_AIR_PORT: port, MCPTT_RADIO_ACTIVATION_MS: activationMs } = settings;
    const restarts = new RestartCounter(settings.MCPTT_RADIO_RESTART_FILE);
    const transmitter = await Transmitter.start({ host, port }, settings.MCPTT_RADIO_PERIOD_MS);
    const bmsc = await Bmsc.start({
      host,
      port: settings.MCPTT_RADIO_BMSC_PORT,
      userPlanePorts: { from: settings.MCPTT_RADIO_BEARER_PORT, count: settings.MCPTT_RADIO_BEARERS },
      restartCounter: restarts.next(),
      ...(tmgiSeconds !== undefined && { tmgiSeconds }),
      ...(activationMs !== undefined && { activationMs }),
      onBearers: (active) => transmitter.setBearers(active),
      onPacket: (bearer, ipPacket) => transmitter.broadcast(bearer, ipPacket),
    });
    return new Emulator(bmsc, transmitter, restarts);
  }

  restart(): void {
    // The BM-SC adds one to its own copy.
    this.restarts.next();
    this.bmsc.restart();
  }
}
