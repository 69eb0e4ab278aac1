import type { Right } from '@mcptt/fleet/default-rights';

export const RIGHT_LABELS: Record<Right, string> = {
  privateCall: 'Make private calls',
  receivePrivateCall: 'Receive private calls',
  automaticPrivateCall: 'Ask for an automatic answer',
  manualPrivateCall: 'Ask for an answer by hand',
  forceAnswer: 'Force a handset to answer',
  locate: 'Ask where a user is',
  emergency: 'Raise an emergency',
  cancelEmergency: "Cancel others' emergencies",
  imminentPeril: 'Raise an imminent peril',
  cancelImminentPeril: "Cancel others' imminent perils",
  alert: 'Send an emergency alert',
  cancelAlert: "Cancel others' alerts",
  broadcast: 'Start a broadcast call',
  regroup: 'Regroup',
  cancelRequests: "Cancel others' queued requests",
  losingAudio: 'Hear an overridden talker',
};

export const RIGHTS = Object.keys(RIGHT_LABELS) as Right[];
