import type { BroadcastEvents } from './bearer/broadcasts.js';
import type { Call } from './call/call.js';
import type { Ringing } from './calls/ringing.js';
import type { McpttError } from './errors.js';
import type { IncidentEvents } from './incident/incident.js';
import type { Mode } from './options.js';

export interface ClientEvents extends IncidentEvents, BroadcastEvents {
  /** A call has begun, whether we placed it or were invited. */
  call: [call: Call];
  /** A private call waits for the user's answer. Every other invitation is answered at once. */
  ringing: [ringing: Ringing];
  affiliations: [groups: readonly string[]];
  /** The server is out of reach. The client keeps trying. */
  disconnected: [];
  reconnected: [];
  mode: [mode: Mode];
  /** With an error if the server has stopped accepting the token. */
  closed: [error: McpttError | undefined];
}
