// The dictionary of the base protocol (RFC 6733 4.5 and 5).
import { address, type Format, opaque, text, unsigned32 } from './formats.js';
import { type AvpType, grouped, many, members, one, optional, type ValueOf } from './grammar.js';

export const BASE_APPLICATION = 0;
export const RELAY_APPLICATION = 0xffff_ffff;
export const BASE_COMMAND = { capabilitiesExchange: 257, deviceWatchdog: 280, disconnectPeer: 282 };
export const NO_STATE_MAINTAINED = 1;
export const REBOOTING = 0;

function avp<Value>(name: string, code: number, format: Format<Value>, isMandatory = true): AvpType<Value> {
  return { name, code, vendor: 0, isMandatory, format };
}

export const VendorId = avp('Vendor-Id', 266, unsigned32);
const SessionId = avp('Session-Id', 263, text);
const AuthApplicationId = avp('Auth-Application-Id', 258, unsigned32);
const AuthSessionState = avp('Auth-Session-State', 277, unsigned32);
const ProxyInfo = avp('Proxy-Info', 284, opaque);

export const Origin = members({ host: one(avp('Origin-Host', 264, text)), realm: one(avp('Origin-Realm', 296, text)) });
export type Origin = ValueOf<typeof Origin>;

export const Destination = members({
  realm: one(avp('Destination-Realm', 283, text)),
  host: optional(avp('Destination-Host', 293, text)),
});
export type Destination = ValueOf<typeof Destination>;

export const Outcome = members({
  resultCode: optional(avp('Result-Code', 268, unsigned32)),
  experimental: optional(
    avp(
      'Experimental-Result',
      297,
      grouped(members({ vendor: one(VendorId), code: one(avp('Experimental-Result-Code', 298, unsigned32)) })),
    ),
  ),
  errorMessage: optional(avp('Error-Message', 281, text, false)),
});
export type Outcome = ValueOf<typeof Outcome>;

/** What every request of an application has around its own AVPs, and what agents add on the way. */
export const RequestEnvelope = members({
  sessionId: one(SessionId),
  application: optional(AuthApplicationId),
  sessionState: optional(AuthSessionState),
  origin: Origin,
  destination: Destination,
  originStateId: optional(avp('Origin-State-Id', 278, unsigned32)),
  route: many(avp('Route-Record', 282, text)),
  proxies: many(ProxyInfo),
  vendorApplication: optional(avp('Vendor-Specific-Application-Id', 260, opaque)),
  priority: optional(avp('DRMP', 301, unsigned32, false)),
});

/** What an answer repeats of its request (RFC 6733 6.2). It can be read from any list of AVPs. */
export const Echo = members({ sessionId: optional(SessionId), proxies: many(ProxyInfo) });

export const Stateless = members({ application: one(AuthApplicationId), sessionState: one(AuthSessionState) });

export const Capabilities = members({
  addresses: many(avp('Host-IP-Address', 257, address)),
  vendor: optional(VendorId),
  product: optional(avp('Product-Name', 269, text, false)),
  supportedVendors: many(avp('Supported-Vendor-Id', 265, unsigned32)),
  applications: many(AuthApplicationId),
  vendorApplications: many(
    avp(
      'Vendor-Specific-Application-Id',
      260,
      grouped(members({ vendor: optional(VendorId), id: optional(AuthApplicationId) })),
    ),
  ),
});

export const DisconnectCause = one(avp('Disconnect-Cause', 273, unsigned32));
