import {
  type Broadcast,
  BroadcastCall,
  type CallRecord,
  decodeMonp,
  encodeMonp,
  GroupAlerts,
  GroupCall,
  type GroupCallType,
  type GroupProfile,
  type Monp,
  priorityIn,
} from '@mcptt/off-network';
import type { Urgency } from '@mcptt/requests';
import { unlessGarbled } from '@mcptt/rtp';
import type { Location } from '@mcptt/signalling';
import type { Cancel, Millis } from '@mcptt/time';
import type { CallEnd, Distress } from '../call/call-info.js';
import type { Call } from '../call/call.js';
import { McpttError, RefusedError } from '../errors.js';
import { CONFIRMATION_LIMIT_MS } from '../incident/alerts.js';
import { Replies } from '../incident/replies.js';
import type { GroupTarget } from '../signalling/call-messages.js';
import { type Context, requireRight } from './context.js';
import { GroupMedia } from './group-media.js';
import { Pending } from './pending.js';
import type { Session, SessionTerms } from './session.js';

/** Whoever has declared an emergency or imminent peril outranks the others, as on the network. */
const DECLARER_PRIORITY = 255;
const RIGHTS = {
  emergency: ['emergency', 'cancelEmergency'],
  'imminent-peril': ['imminentPeril', 'cancelImminentPeril'],
} as const;

const urgencyOf = (type: GroupCallType = 'basic'): Urgency => (type === 'basic' ? 'normal' : type);

/** One group that the handset is tuned to off the network: its call, its broadcast and its alerts. */
export class Group {
  readonly #call: GroupCall;
  readonly #broadcast: BroadcastCall;
  readonly #alerts: GroupAlerts;
  readonly #media: Record<'call' | 'broadcast', GroupMedia>;
  readonly #pending = new Pending();
  readonly #acknowledgements: Replies<undefined>;
  readonly #leave: Cancel;
  /** The call as the app knows it. */
  #told: CallRecord | undefined;
  #hasDeclared = false;
  #startsPressed = false;

  constructor(
    private readonly context: Context,
    private readonly settings: GroupProfile,
  ) {
    const { clock, station, identity, profile, events } = context;
    const { id, maxDuration: maxSeconds, emergencyLimit: urgentSeconds } = settings;
    const { control, speech, floor, broadcastSpeech, broadcastFloor } = station.channelsOf(settings);
    const names = { user: identity.uri, group: identity.uriOf(id) };
    const send = (message: Monp): void => {
      const urgency = message.type.startsWith('alert') ? 'emergency' : this.#urgency;
      station.link.send(control, encodeMonp(message), priorityIn(urgency, settings.priority));
    };
    this.#acknowledgements = new Replies(clock, CONFIRMATION_LIMIT_MS);
    this.#media = {
      call: new GroupMedia(context, settings, { speech, floor }, () => this.#call.peek()),
      broadcast: new GroupMedia(context, settings, { speech: broadcastSpeech, floor: broadcastFloor }),
    };
    const owner = {
      send,
      random: station.radio.random,
      canUse: (sdp: string) => this.#media.call.read(sdp) !== undefined,
    };
    this.#call = new GroupCall(
      clock,
      { ...names, sdp: this.#media.call.sdp, maxSeconds, urgentSeconds },
      {
        ...owner,
        delayMs: this.#delayMs,
        onCall: (record, isOurs) => this.#onCall(record, isOurs),
        onExpired: () => this.#endCall('max-duration'),
      },
    );
    this.#broadcast = new BroadcastCall(
      clock,
      { ...names, sdp: this.#media.broadcast.sdp },
      {
        ...owner,
        onCall: (broadcast) => this.#onBroadcast(broadcast),
        onEnded: (cause) => this.#media.broadcast.end(cause),
      },
    );
    this.#alerts = new GroupAlerts(
      clock,
      { ...names, organisation: profile.organisation ?? '' },
      {
        send,
        onAcknowledged: () => this.#acknowledgements.deliver(id, undefined),
        onAlert: (uri, active, location) =>
          queueMicrotask(() => events.emit('alert', { group: id, user: identity.nameOf(uri), active, location })),
      },
    );
    this.#leave = station.link.listen(control, (octets) => {
      const message = unlessGarbled(() => decodeMonp(octets));
      if (!message || !('group' in message) || message.group !== names.group) return;
      if (message.type === 'probe') this.#media.call.session?.greet();
      for (const machine of [this.#call, this.#broadcast, this.#alerts]) machine.receive(message);
    });
    this.#call.peek();
  }

  get sessions(): Session[] {
    return Object.values(this.#media).flatMap(({ session }) => session ?? []);
  }

  async place({ press, urgency, broadcast }: GroupTarget, signal: AbortSignal | undefined): Promise<Call> {
    const what = `Calling ${this.settings.id}`;
    if (urgency) requireRight(this.context, RIGHTS[urgency][0], what);
    if (broadcast && urgency) throw new RefusedError(what, 'invalid-combination');
    const { session } = this.#media[broadcast ? 'broadcast' : 'call'];
    if (urgency) this.#hasDeclared = true;
    if (!session && broadcast) return this.#startBroadcast(press, what);
    if (!session) {
      const placed = this.#pending.wait(press, signal, () => this.#call.leave());
      this.#call.call(urgency ?? 'basic');
      return placed;
    }
    if (urgency) this.#call.upgrade(urgency);
    const call = await session.opened;
    if (press) void call.press();
    return call;
  }

  declare(distress: Distress, isOn: boolean): void {
    const { record } = this.#call;
    const what = `${isOn ? 'Declaring' : 'Cancelling'} the ${distress.replace('-', ' ')} of ${this.settings.id}`;
    const [declaring, cancelling] = RIGHTS[distress];
    if (isOn) {
      requireRight(this.context, declaring, what);
      this.#hasDeclared = true;
      this.#call.upgrade(distress);
    } else if (record?.callType === distress) {
      if (record.changedBy !== this.context.identity.uri) requireRight(this.context, cancelling, what);
      this.#call.downgrade();
    }
  }

  async alert(location: Location | undefined): Promise<void> {
    const { id } = this.settings;
    const raise = (): Promise<void> => Promise.resolve(this.#alerts.raise(location));
    await this.#acknowledgements.ask(
      id,
      raise,
      `Nobody in ${id} has acknowledged the alert yet. It is still being sent.`,
    );
  }

  cancelAlert(uri: string): void {
    this.#alerts.cancel(uri);
  }

  close(cause: CallEnd): void {
    this.#pending.fail(new McpttError(`The client has left ${this.settings.id}.`));
    for (const media of Object.values(this.#media)) media.end(cause);
    for (const part of [
      this.#call,
      this.#broadcast,
      this.#alerts,
      this.#acknowledgements,
      ...Object.values(this.#media),
    ])
      part.close();
    this.#leave();
  }

  get #urgency(): Urgency {
    return urgencyOf(this.#call.record?.callType);
  }

  readonly #delayMs = (): Millis => {
    const { relays } = this.context.station;
    return relays.delayOf(relays.hopsFor(this.settings.id));
  };

  #floorTerms(mayTalk: boolean): SessionTerms['floor'] {
    const { queueing, talkLimit: talkSeconds, floorPriority } = this.settings;
    const priority = (): number =>
      this.#hasDeclared && this.#urgency !== 'normal' ? DECLARER_PRIORITY : floorPriority;
    return { mayTalk, queueing, talkSeconds, priority, delayMs: this.#delayMs };
  }

  #onCall(record: CallRecord, isOurs: boolean): void {
    const { identity, events } = this.context;
    const [{ id: group, receiveOnly }, media, before] = [this.settings, this.#media.call, this.#told];
    const [urgency, by] = [urgencyOf(record.callType), identity.nameOf(record.changedBy)];
    const facts = { urgency, session: `off-network:${group}:${record.callId}` };
    this.#told = record;
    if (urgency === 'normal') this.#hasDeclared = false;
    if (urgency !== urgencyOf(before?.callType)) queueMicrotask(() => events.emit('urgency', { group, urgency, by }));

    // Calls that merge have the same ports and codec as a rule, and then a burst goes on through it.
    const mediaOf = (sdp: string): string => JSON.stringify({ ...media.read(sdp), queueing: undefined });
    if (media.session && before && (before.sdp === record.sdp || mediaOf(before.sdp) === mediaOf(record.sdp)))
      return media.session.update(facts, by);
    media.end('replaced');
    const { isWaiting, isPressed } = this.#pending;
    const caller = isOurs ? undefined : identity.nameOf(record.originator);
    const session = media.begin(record.sdp, {
      info: { type: 'prearranged', group, direction: isWaiting ? 'outgoing' : 'incoming', caller, ...facts },
      floor: this.#floorTerms(!receiveOnly),
      press: isPressed ? (isOurs && !receiveOnly ? 'granted' : 'asked') : undefined,
      declare: async (distress, isOn) => Promise.resolve(this.declare(distress, isOn)),
      onHangUp: () => {
        this.#call.leave();
        this.#endCall('hung-up');
      },
    });
    this.#pending.settle(session.opened);
  }

  #endCall(cause: CallEnd): void {
    this.#told = undefined;
    this.#media.call.end(cause);
  }

  #startBroadcast(press: boolean, what: string): Promise<Call> {
    requireRight(this.context, 'broadcast', what);
    if (this.settings.receiveOnly) throw new RefusedError(what, 'may-not-start');
    this.#startsPressed = press;
    this.#broadcast.start();
    return this.#media.broadcast.session?.opened ?? Promise.reject(new RefusedError(what, 'unavailable'));
  }

  #onBroadcast({ callId, originator, sdp }: Broadcast): void {
    const [{ identity }, { id: group }] = [this.context, this.settings];
    const isOurs = originator === identity.uri;
    this.#media.broadcast.begin(sdp, {
      info: {
        ...{ type: 'broadcast', group, urgency: 'normal', session: `off-network:${group}:${callId}` },
        ...(isOurs ? { direction: 'outgoing' } : { direction: 'incoming', caller: identity.nameOf(originator) }),
      },
      floor: this.#floorTerms(isOurs),
      press: isOurs && this.#startsPressed ? 'granted' : undefined,
      declare: () => Promise.reject(new RefusedError('Making a broadcast urgent', 'invalid-combination')),
      onHangUp: () => {
        this.#broadcast.leave();
        this.#media.broadcast.end('hung-up');
      },
    });
  }
}
