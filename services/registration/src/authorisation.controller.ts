import { randomUUID } from 'node:crypto';
import {
  type Credentials,
  type Device,
  Identify,
  isRefusal,
  ListDevices,
  LogOffPhones,
  type Origin,
  type PhoneClaim,
  PublishSettings,
  Register,
  type Registered,
  type ReplyOf,
  type RequestOf,
} from '@mcptt/contracts';
import { FleetReader } from '@mcptt/fleet/store';
import { Handles, Telemetry } from '@mcptt/platform';
import type { Refusal } from '@mcptt/signalling';
import { type Millis, systemClock } from '@mcptt/time';
import { Controller } from '@nestjs/common';
import type { Counter } from '@opentelemetry/api';
import { type Authorisation, bind, type Binding, endOf, refreshed } from './bindings/binding.js';
import { PhoneSignIn } from './phones/phone-sign-in.js';
import { type Edit, Registry, statusOf, UNKNOWN_USER } from './registry.js';
import { SignIn } from './tokens/sign-in.js';

type Finish<Reply> = (binding: Binding, others: Binding[], now: Millis) => Edit<Reply> | Refusal;

/** Service authorisation (TS 24.379 7.3): who a device's user is, and for how long. */
@Controller()
export class AuthorisationController {
  readonly #authorisations: Counter<{ outcome: string }>;

  constructor(
    private readonly registry: Registry,
    private readonly fleet: FleetReader,
    private readonly signIn: SignIn,
    private readonly phones: PhoneSignIn,
    telemetry: Telemetry,
  ) {
    this.#authorisations = telemetry.counter(
      'authorisations',
      'Access tokens and phone passwords that were checked, by outcome.',
      {
        outcome: ['accepted', 'refused'],
      },
    );
  }

  @Handles(Register)
  async register({
    origin,
    registered,
    credentials,
    phone,
  }: RequestOf<typeof Register>): Promise<ReplyOf<typeof Register>> {
    if (registered.seconds === 0) {
      await this.registry.logOff(origin);
      return { seconds: 0 };
    }
    const ofPhone = phone && (await this.#registerPhone(phone, origin, registered));
    if (ofPhone) return ofPhone;
    const reply = await this.#bindOrRefresh(origin, registered, credentials, (binding, others, now) => ({
      bindings: [...others, binding],
      renewed: binding,
      // A token that runs out first shortens the registration, so the client comes back in time with another.
      reply: {
        seconds: Math.min(registered.seconds, Math.ceil((binding.until.token - now) / 1000)),
        device: binding.device,
      },
    }));
    // A registration without a token is allowed. It gives no rights until a PUBLISH brings one.
    return isRefusal(reply) && !credentials ? { seconds: registered.seconds } : reply;
  }

  @Handles(PublishSettings)
  async publishSettings(request: RequestOf<typeof PublishSettings>): Promise<ReplyOf<typeof PublishSettings>> {
    const { origin, registered, credentials, seconds, ifMatch } = request;
    const etag = randomUUID();
    const reply = await this.#bindOrRefresh<{ etag: string; device?: Device }>(
      origin,
      registered,
      seconds > 0 ? credentials : undefined,
      (binding, others, now) => {
        if (ifMatch !== undefined && ifMatch !== binding.etags.settings) return { refused: 'stale-publication' };
        if (seconds === 0) return { bindings: others, reply: { etag } };
        const until = { ...binding.until, settings: now + seconds * 1000 };
        const renewed = { ...binding, until, etags: { ...binding.etags, settings: etag } };
        return { bindings: [...others, renewed], renewed, reply: { etag, device: binding.device } };
      },
    );
    // RFC 3903 6: an entity tag that names nothing is stale, whatever else is wrong.
    return reply === UNKNOWN_USER && ifMatch !== undefined ? { refused: 'stale-publication' } : reply;
  }

  @Handles(Identify)
  async identify({ origin }: RequestOf<typeof Identify>): Promise<ReplyOf<typeof Identify>> {
    const [found, fleet] = await Promise.all([this.registry.find(origin), this.fleet.view()]);
    if (!found || !(await fleet.user(found.binding.device.user))) return UNKNOWN_USER;
    const { device, groups } = found.binding;
    return { device, groups, status: statusOf(device.user, fleet.domain, found.record) };
  }

  @Handles(ListDevices)
  async listDevices({ user }: RequestOf<typeof ListDevices>): Promise<ReplyOf<typeof ListDevices>> {
    const { bindings } = await this.registry.read(user);
    return bindings.map((binding) => ({ ...binding.device, groups: binding.groups, expiresAt: endOf(binding) }));
  }

  @Handles(LogOffPhones)
  async logOffPhones({ user }: RequestOf<typeof LogOffPhones>): Promise<void> {
    await this.registry.update(user, (all) => ({ bindings: all.filter(({ device }) => !device.isPhone), reply: {} }));
  }

  /** Undefined if it is not a phone after all. A phone proves itself anew for each registration. */
  async #registerPhone(
    claim: PhoneClaim,
    origin: Origin,
    registered: Registered,
  ): Promise<ReplyOf<typeof Register> | undefined> {
    const present = (await this.registry.find(origin))?.binding;
    const verdict = present && !present.device.isPhone ? undefined : await this.phones.check(claim, origin);
    if (!verdict || 'challenges' in verdict) return verdict;
    this.#authorisations.add(1, { outcome: isRefusal(verdict) ? 'refused' : 'accepted' });
    if (isRefusal(verdict)) return verdict;
    const { seconds } = registered;
    const proof = { ...verdict, clientId: claim.clientId, tokenExpiresAt: systemClock.now() + seconds * 1000 };
    return this.#bind({ ...proof, isPhone: true, origin, registered }, present, (binding, others) => ({
      bindings: [...others, binding],
      renewed: binding,
      reply: { seconds, device: binding.device },
    }));
  }

  async #bindOrRefresh<Reply extends object>(
    origin: Origin,
    registered: Registered,
    credentials: Credentials | undefined,
    finish: Finish<Reply>,
  ): Promise<Reply | Refusal> {
    if (!credentials) {
      return this.registry.updateAt(origin, (binding, others, now) =>
        finish(refreshed(binding, registered, now), others, now),
      );
    }
    const [checked, present] = await Promise.all([this.signIn.check(credentials.token), this.registry.find(origin)]);
    this.#authorisations.add(1, { outcome: isRefusal(checked) ? 'refused' : 'accepted' });
    if (isRefusal(checked)) return checked;
    return this.#bind({ ...checked, clientId: credentials.clientId, origin, registered }, present?.binding, finish);
  }

  /** `present` is the binding that the origin has now. */
  async #bind<Reply extends object>(
    authorisation: Authorisation,
    present: Binding | undefined,
    finish: Finish<Reply>,
  ): Promise<Reply | Refusal> {
    const { user, origin } = authorisation;
    // The handset has been passed to somebody else, and its last user's calls must not follow it.
    if (present && present.device.user !== user) await this.registry.logOff(origin);
    return this.registry.update(user, (bindings, now) => {
      const [all, binding] = bind(bindings, authorisation, now);
      return finish(binding, all.slice(0, -1), now);
    });
  }
}
