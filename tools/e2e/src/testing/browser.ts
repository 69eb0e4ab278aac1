import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { delimiter, join } from 'node:path';
import { afterAll, afterEach, beforeAll, expect } from '@jest/globals';
import { toPcm } from '@mcptt/audio';
import { SAMPLE_SPEECH } from '@mcptt/audio/node';
import { findProgram } from '@mcptt/stack';
import { unavailable } from './peers.js';

// Outside Jest's own loader, which would take seconds over it.
const require = process.getBuiltinModule('node:module').createRequire(import.meta.url);
const AXE = readFileSync(createRequire(import.meta.url).resolve('axe-core/axe.min.js'), 'utf8');

export const DESKTOP = { width: 1440, height: 900 };
export const PHONE = { width: 390, height: 780 };

export const chromium = await findProgram('chromium', ['chromium', 'fonts-dejavu-core']).catch(unavailable);

function launch() {
  const { command, root, env } = chromium;
  const libraries = env.LD_LIBRARY_PATH?.split(delimiter).flatMap((path) => [path, join(path, 'pulseaudio')]);
  return require('playwright-core').chromium.launch({
    // Debian's script for starting it knows only the system's paths.
    executablePath: root ? join(root, 'usr/lib/chromium/chromium') : command,
    env: {
      ...process.env,
      ...(root && { LD_LIBRARY_PATH: libraries.join(delimiter), XDG_DATA_HOME: `${root}/usr/share` }),
    },
    args: [
      '--disable-gpu',
      '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost',
      '--use-fake-device-for-media-stream',
      `--use-file-for-fake-audio-capture=${SAMPLE_SPEECH}`,
    ],
  });
}

/** Runs in the page. It records all that goes to the loudspeaker. */
function tapLoudspeaker() {
  const { AudioNode, AudioDestinationNode, MediaRecorder, OfflineAudioContext } = globalThis;
  const { connect } = AudioNode.prototype;
  let tap;
  AudioNode.prototype.connect = function (to, ...rest) {
    if (to instanceof AudioDestinationNode) {
      if (tap?.context !== to.context) tap = to.context.createMediaStreamDestination();
      connect.call(this, tap);
    }
    return connect.call(this, to, ...rest);
  };
  globalThis.startRecording = () => {
    const recorder = new MediaRecorder(tap.stream, { mimeType: 'audio/webm;codecs=pcm' });
    const recorded = new Promise((resolve) => (recorder.ondataavailable = ({ data }) => resolve(data.arrayBuffer())));
    recorder.start();
    globalThis.stopRecording = async () => {
      recorder.stop();
      const sound = await new OfflineAudioContext(1, 1, 16_000).decodeAudioData(await recorded);
      return sound.getChannelData(0);
    };
  };
}

/**
 * One Chromium for the tests of a file, whose microphone says the sample sentence over and over. After each test its
 * pages are closed, and must have thrown nothing, and broken no rule of the page's security policy.
 */
export function useBrowser(system) {
  let browser;
  const contexts = [];
  const faults = [];
  beforeAll(async () => void (browser = chromium && (await launch())));
  afterAll(() => browser?.close());
  afterEach(async () => {
    await Promise.all(contexts.splice(0).map((context) => context.close()));
    expect(faults.splice(0)).toEqual([]);
  });

  /** A browser profile of its own. `options` are those of Playwright's `newContext`. */
  async function profile(options = {}) {
    const context = await browser.newContext({ viewport: DESKTOP, permissions: ['microphone'], ...options });
    contexts.push(context);
    context.setDefaultTimeout(30_000);
    context.on('weberror', (error) => faults.push(error.error().stack));
    context.on('console', (message) => /Content Security Policy/.test(message.text()) && faults.push(message.text()));
    await context.addInitScript(tapLoudspeaker);
    return context;
  }

  return {
    profile,
    /** A page that is signed in as the user, or without one as the administrator, at a place such as `administer/users`. */
    async open(user = undefined, place = '', { context = undefined, ...options } = {}) {
      const page = await (context ?? (await profile(options))).newPage();
      await page.goto(await system.api.consoleLink(user));
      await page.getByRole('button', { name: 'Sign out' }).waitFor();
      if (place) await page.evaluate((hash) => void (globalThis.location.hash = hash), `#/${place}`);
      return page;
    },
  };
}

/** What the page's loudspeaker plays while `meanwhile` runs. */
export async function soundOf(page, meanwhile) {
  await page.evaluate(() => globalThis.startRecording());
  await meanwhile();
  return toPcm(await page.evaluate(() => globalThis.stopRecording()));
}

/** What axe calls serious or critical, in the page as it is now. */
export async function violationsIn(page) {
  await page.evaluate(AXE);
  const { violations } = await page.evaluate(() => globalThis.axe.run({ resultTypes: ['violations'] }));
  return violations
    .filter(({ impact }) => impact === 'serious' || impact === 'critical')
    .map(({ id, nodes }) => `${id}: ${nodes.map(({ html }) => html).join(' ')}`);
}
