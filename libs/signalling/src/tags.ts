// How a SIP message says that it is MCPTT (TS 24.379 annexes D and E).

export const ICSI = 'urn:urn-7:3gpp-service.ims.icsi.mcptt';
export const MCPTT_TAG = '+g.3gpp.mcptt';
const ICSI_TAG = `+g.3gpp.icsi-ref="${encodeURIComponent(ICSI)}"`;

export const ACCEPT_CONTACT = [`*;${MCPTT_TAG};require;explicit`, `*;${ICSI_TAG};require;explicit`];

/** The `Expires` of a publication or subscription that is to last as long as the registration. */
export const FOREVER_SECONDS = 4_294_967_295;

/** The user part of the public service identity, to which clients address their requests. */
export const PSI_USER = 'mcptt';

export function mcpttContact(uri: string): string {
  return `<${uri}>;${MCPTT_TAG};${ICSI_TAG}`;
}
