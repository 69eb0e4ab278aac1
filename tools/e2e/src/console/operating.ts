// What an operator does in the console, and sees there.
import { SAMPLE_RATE } from '@mcptt/audio';
import { askApi } from '../testing/api.js';
import { SPEECH } from '../testing/speech.js';
import { sleep, until } from '../testing/waiting.js';

/** Waits until the talk key's status says this. */
export const floorSays = (page, text) => page.getByRole('status', { name: 'Floor' }).getByText(text).waitFor();

export const cardOf = (page, group) => page.getByRole('listitem', { name: group, exact: true });

export const button = (page, name) => page.getByRole('button', { name, exact: typeof name === 'string' });

/** Those of pages that are closed may linger. */
const knownDevices = new Set();

/** Waits until the page has its microphone, and the user is affiliated to the group. */
export async function onDuty(system, page, user, group = 'fire') {
  await page.getByText('Connected', { exact: true }).waitFor();
  await floorSays(page, 'Ready');
  await until(async () => {
    const { body: devices } = await askApi(system, system.manifest.adminToken, 'GET', `/v1/users/${user}/devices`);
    const device = devices.find(
      ({ clientId, transport, affiliations }) =>
        transport === 'ws' && affiliations.includes(group) && !knownDevices.has(clientId),
    );
    return device && knownDevices.add(device.clientId);
  });
  return page;
}

/** Holds the space bar, from the grant on, for this long. */
export async function talk(page, ms) {
  await page.keyboard.down(' ');
  await floorSays(page, 'You are talking');
  await sleep(ms);
  await page.keyboard.up(' ');
}

/** An SDK client takes the floor, and says the beginning of the sample sentence. */
export async function sayFor(client, group, seconds) {
  const call = await client.call(group, { press: true });
  await call.press();
  await call.speak(SPEECH.subarray(0, seconds * SAMPLE_RATE));
  await call.release();
}
