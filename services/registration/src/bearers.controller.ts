import { AnnounceBearers, type ReplyOf, ReportListening, type RequestOf } from '@mcptt/contracts';
import { FleetReader } from '@mcptt/fleet/store';
import { Handles } from '@mcptt/platform';
import { Controller } from '@nestjs/common';
import { Announcer } from './announcer.js';
import { withListening } from './bindings/binding.js';
import { Registry } from './registry.js';

/** Which broadcast bearers there are, and who listens to them (TS 24.379 14.2). */
@Controller()
export class BearersController {
  constructor(
    private readonly announcer: Announcer,
    private readonly registry: Registry,
    private readonly fleet: FleetReader,
  ) {}

  @Handles(AnnounceBearers)
  announce({ area, isNews, ...bearers }: RequestOf<typeof AnnounceBearers>): Promise<void> {
    return this.announcer.announceInArea(area, bearers, isNews);
  }

  @Handles(ReportListening)
  async report({ device, ...report }: RequestOf<typeof ReportListening>): Promise<ReplyOf<typeof ReportListening>> {
    const user = await (await this.fleet.view()).user(device.user);
    return this.registry.updateAt(device, (binding, others) => ({
      bindings: [...others, withListening(binding, user?.area, report)],
      reply: {},
    }));
  }
}
