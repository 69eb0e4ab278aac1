// RFC 3261 table 4, in milliseconds.

/** The estimate of a round trip, and the first retransmission interval. */
export const T1 = 500;
/** The longest retransmission interval, except for INVITE. */
export const T2 = 4000;
/** How long a message may stay in the network. */
export const T4 = 5000;
/** Timers B, D, F, H and J, and L and M of RFC 6026. */
export const TRANSACTION_TIMEOUT = 64 * T1;
