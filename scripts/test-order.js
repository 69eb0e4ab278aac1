// Without the times of an earlier run, Jest starts the largest files first, and a small one that takes minutes would end
// the run alone. So the slowest go first, and the quick tests of rules last, where they fill the gaps.
import { basename } from 'node:path';
import Sequencer from '@jest/test-sequencer';

const SLOWEST = ['incident-cli', 'rehearsal', 'console', 'coverage', 'cli', 'rolling-upgrade', 'up', 'load'];

function rankOf({ path }) {
  const place = path.includes('/tools/e2e/') ? SLOWEST.indexOf(basename(path, '.spec.ts')) : Infinity;
  return place < 0 ? SLOWEST.length : Math.min(place, SLOWEST.length + 1);
}

export default class SlowestFirst extends Sequencer {
  async sort(tests) {
    return (await super.sort(tests)).sort((a, b) => rankOf(a) - rankOf(b));
  }
}
