<?xml version="1.0" encoding="UTF-8"?>
<!--
  Registers over UDP. The binding then serves the next scenario that runs on the same port.
  Keys: user and token.
-->
<scenario name="MCPTT registration">
  <send retrans="500"><![CDATA[
    REGISTER sip:example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];rport;branch=[branch]
    Max-Forwards: 70
    From: <sip:[user]@example.org>;tag=[pid]
    To: <sip:[user]@example.org>
    Call-ID: [call_id]
    CSeq: 1 REGISTER
    Contact: <sip:[user]@[local_ip]:[local_port];transport=[transport]>;+g.3gpp.mcptt
    Expires: 600
    Content-Type: application/vnd.3gpp.mcptt-info+xml
    Content-Length: [len]

    <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>
    <mcptt-access-token type="Normal"><mcpttString>[token]</mcpttString></mcptt-access-token>
    </mcptt-Params></mcpttinfo>
  ]]></send>
  <recv response="200"/>
</scenario>
