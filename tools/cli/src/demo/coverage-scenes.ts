// A crew walks out of the network's coverage, and back.
import type { Mode } from '@mcptt/client';
import { CREW } from './cast.js';
import type { Scene, Stage } from './stage.js';

/** Moves the crew's handsets, and waits until they have noticed. */
async function walk(stage: Stage, mode: Mode): Promise<void> {
  for (const role of CREW) stage.radioOf(role).setNetworkCoverage(mode === 'on-network');
  await stage.until(() => CREW.every((role) => stage.handsets[role].mode === mode));
}

const toNetwork: Scene = {
  title: 'Through a UE-to-network relay',
  premise: 'kim and lee go down into the cellar, where there is no network. The truck stands at its door.',
  async play(stage) {
    stage.handsets.truck.relay();
    await walk(stage, 'relayed');
    await stage.say('kim', await stage.call('kim', 'cellar'), ['lee', 'chief'], stage.word);
  },
};

const offNetwork: Scene = {
  title: 'Off the network',
  premise: "They go on, out of the truck's range, and kim presses the same button.",
  async play(stage) {
    stage.place(['kim', 'lee']);
    await walk(stage, 'off-network');
    await stage.say('kim', await stage.call('kim', 'cellar'), ['lee'], stage.word);
  },
};

const betweenHandsets: Scene = {
  title: 'Through a UE-to-UE relay',
  premise: 'lee goes further still. kim asks whether lee is in range, sets up the mast between them, and calls lee.',
  async play(stage) {
    stage.place(['kim', 'mast'], ['mast', 'lee']);
    await stage.reach('kim', 'lee', 'none');
    stage.handsets.mast.relay();
    await stage.reach('kim', 'lee', 'relay');
    const call = await stage.handsets.kim.callUser(stage.id('lee'), { mode: 'automatic', press: true });
    await stage.say('kim', call, ['lee'], stage.word);
  },
};

const back: Scene = {
  title: 'Back in coverage',
  premise: 'They come up again, and lee reports to the chief.',
  async play(stage) {
    await walk(stage, 'on-network');
    await stage.say('lee', await stage.call('lee', 'cellar'), ['kim', 'chief'], stage.word);
  },
};

export const COVERAGE_SCENES: readonly Scene[] = [toNetwork, offNetwork, betweenHandsets, back];
