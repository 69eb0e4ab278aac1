// It imports nothing, so that the console can have it without the schemas.

/** What a user may do unless their `rights` say otherwise. */
export const DEFAULT_RIGHTS = {
  privateCall: true,
  automaticPrivateCall: true,
  manualPrivateCall: true,
  receivePrivateCall: true,
  /** Make the other handset answer, whatever its setting. */
  forceAnswer: false,
  emergency: true,
  imminentPeril: true,
  alert: true,
  /** Each of these three is about what others have raised. One's own can always be cancelled. */
  cancelEmergency: false,
  cancelImminentPeril: false,
  cancelAlert: false,
  broadcast: false,
  regroup: false,
  /** Take other users' requests out of the floor's queue. */
  cancelRequests: false,
  /** Go on hearing an overridden talker, in a group that has `losingAudio`. */
  losingAudio: false,
  /** Ask where a user of the same organisation is. */
  locate: false,
} as const;
export type Right = keyof typeof DEFAULT_RIGHTS;
