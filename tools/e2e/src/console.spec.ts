// The console in a real Chromium. The parts share one stack and one browser, since each takes seconds to start.
import { describe } from '@jest/globals';
import { administering } from './console/administer.js';
import { dispatching } from './console/dispatching.js';
import { FLEET } from './console/fleet.js';
import { network } from './console/network.js';
import { signingIn } from './console/sign-in.js';
import { talking } from './console/talking.js';
import { webSockets } from './console/websockets.js';
import { useBrowser } from './testing/browser.js';
import { identityProvider } from './testing/identity-provider.js';
import { amrWbEncoder } from './testing/peers.js';
import { useSystem } from './testing/system.js';

const encoder = await amrWbEncoder();
const provider = await identityProvider();
const system = useSystem({
  fleet: FLEET,
  radio: true,
  args: ['--replicas', 'media-edge=2'],
  env: { ...provider.settings(), ...(encoder && { MCPTT_AMR_WB_ENCODER: encoder }) },
});
const browser = useBrowser(system);

describe('the WebSockets', () => webSockets(system));
describe('talking', () => talking(system, browser, encoder));
describe('dispatching', () => dispatching(system, browser));
describe('administering', () => administering(system, browser));
describe('signing in', () => signingIn(system, browser, provider));
describe('the network', () => network(system, browser));
