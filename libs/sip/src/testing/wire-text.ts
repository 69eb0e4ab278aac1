export const octets = (text: string): Uint8Array => new TextEncoder().encode(text);
export const textOf = (wire: Uint8Array): string => new TextDecoder().decode(wire);

/** A message as text. A list repeats its header, and `undefined` leaves it out. */
export function messageText(startLine: string, headers: object, body = ''): string {
  const lines = Object.entries({ 'Content-Length': octets(body).length, ...headers }).flatMap(([name, values]) =>
    [values ?? []].flat().map((value) => `${name}: ${value}`),
  );
  return [startLine, ...lines, '', body].join('\r\n');
}

/** A valid request from Alice. Requests with the same CSeq number share a branch. */
export function requestText(method: string, headers = {}, body = '', cseq = 1): string {
  const mandatory = {
    Via: `SIP/2.0/UDP 192.0.2.1:5070;branch=z9hG4bK-${cseq}`,
    From: '<sip:alice@example.org>;tag=alice',
    To: '<sip:service@example.org>',
    'Call-ID': 'call-1',
    CSeq: `${cseq} ${method}`,
  };
  return messageText(`${method} sip:service@example.org SIP/2.0`, { ...mandatory, ...headers }, body);
}

/** Alice's response to a request. */
export function responseText(request, status: number, headers = {}): string {
  const copied = Object.fromEntries(
    ['Via', 'From', 'Call-ID', 'CSeq'].map((name) => [name, request.headers.get(name)]),
  );
  const to = request.headers.get('To');
  const tagged = to.includes(';tag=') ? to : `${to};tag=alice`;
  return messageText(`SIP/2.0 ${status} Whatever`, { ...copied, To: tagged, ...headers });
}
