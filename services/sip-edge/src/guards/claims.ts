import { readMcpttInfo, readReferral } from '@mcptt/signalling';
import { bodyParts, MalformedSip, type SipRequest } from '@mcptt/sip';

/** Whether a request declares an emergency or an imminent peril, or raises an alert. Anybody can write that. */
export function claimsEmergency(request: SipRequest): boolean {
  if (!['INVITE', 'REFER', 'MESSAGE'].includes(request.method)) return false;
  try {
    const content = request.method === 'REFER' ? readReferral(request) : { parts: bodyParts(request) };
    if (!('parts' in content)) return false;
    const { emergency, imminentPeril, alert } = readMcpttInfo(content.parts);
    return [emergency, imminentPeril, alert].includes(true);
  } catch (error) {
    if (error instanceof MalformedSip) return false;
    throw error;
  }
}
