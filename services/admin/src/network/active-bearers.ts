import { ActiveBearer, DescribeBearers } from '@mcptt/contracts';
import { type Bus, BusError } from '@mcptt/platform';

/** A system may have no gateway, and that is only found out by waiting. */
const GATEWAY_LIMIT_MS = 1000;

/** A `BusError` if no gateway has answered. */
export async function activeBearers(bus: Bus, area: string): Promise<ActiveBearer[] | BusError> {
  try {
    const described = await bus.request(DescribeBearers, { area }, GATEWAY_LIMIT_MS);
    return ActiveBearer.array().parse(described?.bearers ?? []);
  } catch (error) {
    if (error instanceof BusError) return error;
    throw error;
  }
}
