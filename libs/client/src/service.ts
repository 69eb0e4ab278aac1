import type { EventEmitter } from 'eventemitter3';
import type { Distress } from './call/call-info.js';
import type { Call } from './call/call.js';
import type { ClientEvents } from './client-events.js';
import type { Directory } from './groups/directory.js';
import type { Identity } from './identity.js';
import type { SetUpOptions } from './options.js';
import type { Settings } from './settings.js';
import type { Target } from './signalling/call-messages.js';

/** What a client does alike on the network and off it. */
export interface Service {
  readonly groups: readonly string[];
  readonly calls: Call[];
  changeGroups(add: readonly string[], remove: readonly string[]): Promise<void>;
  place(target: Target, options: SetUpOptions): Promise<Call>;
  cancelUrgency(group: string, distress: Distress): Promise<void>;
  alert(group: string): Promise<void>;
  cancelAlert(group: string, user: string | undefined): Promise<void>;
  directory(): Promise<Directory>;
}

/** The client that a service works for. */
export interface Owner {
  identity: Identity;
  settings: Settings;
  events: Pick<EventEmitter<ClientEvents>, 'emit'>;
}
