import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { RestartCounter } from './restart-counter.js';

test('the restart counter of a new process is above all those of the last', () => {
  const directory = mkdtempSync(join(tmpdir(), 'mcptt-radio-'));
  const first = new RestartCounter(join(directory, 'restarts'));
  const last = Math.max(...Array.from({ length: 100 }, () => first.next()));
  expect(new RestartCounter(join(directory, 'restarts')).next()).toBeGreaterThan(last);
  rmSync(directory, { recursive: true });
});
