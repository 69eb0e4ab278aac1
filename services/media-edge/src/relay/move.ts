import type { FloorRights } from '@mcptt/contracts';
import { type Clock, sleep } from '@mcptt/time';
import type { EdgeCall } from './edge-call.js';
import type { Leg } from './leg.js';

/**
 * Edges move their legs at slightly different times. For this long, listeners go on hearing the old burst and talkers'
 * frames are held, so that no frame goes to a call that a listener has already left, or has not reached yet.
 */
export const OVERLAP_MS = 60;
/** How long a talker's frames are held for the new floor's grant. It is enough for a pre-empted talker to let go. */
export const GRANT_WAIT_MS = 500;
const POLL_MS = 20;

export interface Move {
  leg: Leg;
  from: EdgeCall;
  rights: FloorRights;
}

/** Takes connected legs from their calls to `to`. They belong to it at once, and are told so after the overlap. */
export async function moveLegs(moves: Move[], to: EdgeCall, clock: Clock): Promise<void> {
  const start = clock.now();
  let arriving = moves.map(({ leg }) => leg);
  const talkers = new Set(
    moves.filter(({ leg, from }) => leg.isPressing && from.isSpeaking(leg)).map(({ leg }) => leg),
  );
  const farewells = [...new Set(moves.map(({ from }) => from))].map((call) =>
    call.seeOff(moves.filter(({ from }) => from === call).map(({ leg }) => leg)),
  );
  for (const { leg, rights } of moves) {
    leg.changeFloor(rights, start);
    if (talkers.has(leg)) leg.held = [];
    to.add(leg);
  }
  // Talkers ask before those who were only waiting.
  for (const leg of [...talkers, ...arriving.filter((each) => each.isPressing && !talkers.has(each))]) to.ask(leg);
  if (!to.view) to.resync();

  await sleep(OVERLAP_MS, clock);
  for (const end of farewells) end();
  for (;;) {
    const mayWait = clock.now() - start < GRANT_WAIT_MS;
    arriving = arriving.filter((leg) => {
      if (!to.legs.has(leg.id)) return false;
      const waits = mayWait && talkers.has(leg) && !to.isSpeaking(leg) && leg.untold?.type !== 'deny';
      if (!waits) to.welcome(leg);
      return waits;
    });
    if (arriving.length === 0) return;
    await sleep(POLL_MS, clock);
  }
}
