import { LogOffRevoked, type RequestOf } from '@mcptt/contracts';
import { Revocations } from '@mcptt/fleet/store';
import { Handles, Log, messageOf } from '@mcptt/platform';
import { Controller } from '@nestjs/common';
import type { Binding } from '../bindings/binding.js';
import { Registry } from '../registry.js';

/** A REGISTER whose token was checked just before the revocation has made its binding by then. */
const SECOND_LOOK_MS = 5000;

/** Ends the registrations that rest on revoked tokens, and so takes their devices out of their calls. */
@Controller()
export class RevocationsController {
  constructor(
    private readonly registry: Registry,
    private readonly revocations: Revocations,
    private readonly log: Log,
  ) {}

  @Handles(LogOffRevoked)
  async logOff(request: RequestOf<typeof LogOffRevoked>): Promise<void> {
    const again = (): void => void this.#review(request).catch((error: unknown) => this.log.warn(messageOf(error)));
    setTimeout(again, SECOND_LOOK_MS).unref();
    await this.#review(request);
  }

  async #review({ user, expiresAt }: RequestOf<typeof LogOffRevoked>): Promise<void> {
    // A binding of an earlier release knows of its token only when it expires.
    const isRevoked = async ({ device, token, until }: Binding): Promise<boolean> =>
      !device.isPhone &&
      ((!token && until.token === expiresAt) || this.revocations.covers(user, token ?? { ids: [], issuedAt: 0 }));
    const keyOf = ({ device, token }: Binding): string => JSON.stringify([device.clientId, token]);

    const { bindings } = await this.registry.read(user);
    const verdicts = await Promise.all(bindings.map(isRevoked));
    const revoked = new Set(bindings.filter((_, index) => verdicts[index]).map(keyOf));
    if (revoked.size === 0) return;
    await this.registry.update(user, (all) => ({
      bindings: all.filter((each) => !revoked.has(keyOf(each))),
      reply: {},
    }));
  }
}
