import { createRequire } from 'node:module';
import { join } from 'node:path';
import { BEARER_PORTS, HOST, type PortPlan } from '../ports.js';
import type { RadioAddresses } from '../state-directory.js';
import { isReadyAt } from './services.js';
import type { ProcessSpec } from './supervised.js';

export function radioAddresses({ radio }: PortPlan): RadioAddresses {
  return { air: `${HOST}:${radio.air}`, control: `http://${HOST}:${radio.control}`, bmsc: `${HOST}:${radio.bmsc}` };
}

/** The emulator stands for somebody else's network, so it is given none of the stack's secrets. */
export function radioProcess(plan: PortPlan, state: string, env: NodeJS.ProcessEnv): ProcessSpec {
  const { bmsc, control, air, bearers } = plan.radio;
  return {
    service: 'radio',
    instance: 'radio',
    command: process.execPath,
    args: [createRequire(import.meta.url).resolve('@mcptt/radio/main')],
    ports: [
      { protocol: 'TCP', number: bmsc },
      { protocol: 'TCP', number: control },
      { protocol: 'UDP', number: air },
    ],
    env: {
      ...env,
      MCPTT_BIND_HOST: HOST,
      MCPTT_RADIO_BMSC_PORT: String(bmsc),
      MCPTT_RADIO_CONTROL_PORT: String(control),
      MCPTT_RADIO_AIR_PORT: String(air),
      MCPTT_RADIO_BEARER_PORT: String(bearers),
      MCPTT_RADIO_BEARERS: String(BEARER_PORTS),
      MCPTT_RADIO_RESTART_FILE: join(state, 'radio-restarts'),
    },
    isReady: () => isReadyAt(radioAddresses(plan).control),
  };
}
