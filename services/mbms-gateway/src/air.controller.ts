import {
  CarryCall,
  DescribeBearers,
  DropCall,
  type ReplyOf,
  type RequestOf,
  SendPages,
  SubmitFloorInput,
} from '@mcptt/contracts';
import { Bus, Handles } from '@mcptt/platform';
import { Controller } from '@nestjs/common';
import { Areas } from './areas/areas.js';

/** What the other services ask of the bearers. Frames do not pass through here. */
@Controller()
export class AirController {
  constructor(
    private readonly areas: Areas,
    private readonly bus: Bus,
  ) {}

  @Handles(CarryCall)
  async carry({ area, call, hasFloor }: RequestOf<typeof CarryCall>): Promise<string[]> {
    const transmission = (await this.areas.get(area))?.air.carry(call);
    if (transmission && hasFloor && !transmission.hasView) {
      this.bus.request(SubmitFloorInput, { call: call.id, group: call.key, input: { type: 'sync' } }).then(
        (view) => view && transmission.onView(view),
        // We ask again when the call is next carried.
        () => undefined,
      );
    }
    return transmission?.streams.map(({ signalling }) => signalling.tmgi) ?? [];
  }

  @Handles(DropCall)
  async drop({ area, call, cause }: RequestOf<typeof DropCall>): Promise<void> {
    (await this.areas.get(area))?.air.drop(call, cause);
  }

  @Handles(DescribeBearers)
  async describe({ area }: RequestOf<typeof DescribeBearers>): Promise<ReplyOf<typeof DescribeBearers>> {
    return (await this.areas.get(area))?.description ?? null;
  }

  @Handles(SendPages)
  async page({ area, tmgi, users, groups }: RequestOf<typeof SendPages>): Promise<boolean> {
    return (await this.areas.get(area))?.air.page(tmgi, users, groups) ?? false;
  }
}
