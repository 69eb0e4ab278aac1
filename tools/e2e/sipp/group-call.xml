<?xml version="1.0" encoding="UTF-8"?>
<!--
  Registers, affiliates, fetches its affiliations, calls a prearranged group, hangs up and logs off.
  Keys: user, group, token and floor_port. SIPp has one Call-ID for each run, so tags keep the dialogs apart.
-->
<scenario name="MCPTT group call">
  <send retrans="500"><![CDATA[
    REGISTER sip:example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];rport;branch=[branch]
    Max-Forwards: 70
    From: <sip:[user]@example.org>;tag=register
    To: <sip:[user]@example.org>
    Call-ID: [call_id]
    CSeq: 1 REGISTER
    Contact: <sip:[user]@[local_ip]:[local_port];transport=[transport]>;+g.3gpp.mcptt
    Expires: 600
    Content-Type: application/vnd.3gpp.mcptt-info+xml
    Content-Length: [len]

    <?xml version="1.0" encoding="UTF-8"?>
    <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>
    <mcptt-access-token type="Normal"><mcpttString>[token]</mcpttString></mcptt-access-token>
    <mcptt-client-id type="Normal"><mcpttString>urn:uuid:5199aaaa-0000-4000-8000-000000000001</mcpttString></mcptt-client-id>
    </mcptt-Params></mcpttinfo>
  ]]></send>
  <recv response="200"/>

  <send retrans="500"><![CDATA[
    PUBLISH sip:mcptt@example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];rport;branch=[branch]
    Max-Forwards: 70
    From: <sip:[user]@example.org>;tag=publish
    To: <sip:[user]@example.org>
    Call-ID: [call_id]
    CSeq: 2 PUBLISH
    P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
    Event: presence
    Expires: 4294967295
    Content-Type: multipart/mixed;boundary=part
    Content-Length: [len]

    --part
    Content-Type: application/pidf+xml

    <presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:mcpttPI10="urn:3gpp:ns:mcpttPresInfo:1.0" entity="sip:[user]@example.org">
    <tuple id="urn:uuid:5199aaaa-0000-4000-8000-000000000001"><status>
    <mcpttPI10:affiliation group="sip:[group]@example.org"/>
    </status></tuple></presence>
    --part
    Content-Type: application/vnd.3gpp.mcptt-info+xml

    <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>
    <mcptt-request-uri type="Normal"><mcpttURI>sip:[user]@example.org</mcpttURI></mcptt-request-uri>
    </mcptt-Params></mcpttinfo>
    --part--
  ]]></send>
  <recv response="200">
    <action><ereg search_in="hdr" header="SIP-ETag:" regexp="[^ ]+" check_it="true" assign_to="checked"/></action>
  </recv>

  <!-- A subscription for no time fetches the state once. -->
  <send retrans="500"><![CDATA[
    SUBSCRIBE sip:mcptt@example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];rport;branch=[branch]
    Max-Forwards: 70
    From: <sip:[user]@example.org>;tag=subscribe
    To: <sip:[user]@example.org>
    Call-ID: [call_id]
    CSeq: 3 SUBSCRIBE
    Contact: <sip:[user]@[local_ip]:[local_port];transport=[transport]>
    Event: presence
    Accept: application/pidf+xml
    Expires: 0
    Content-Length: 0
  ]]></send>
  <recv response="200"/>
  <recv request="NOTIFY">
    <action><ereg search_in="body" regexp="status=.affiliated." check_it="true" assign_to="checked"/></action>
  </recv>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:]
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0
  ]]></send>

  <send retrans="500"><![CDATA[
    INVITE sip:mcptt@example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];rport;branch=[branch]
    Max-Forwards: 70
    From: <sip:[user]@example.org>;tag=invite
    To: <sip:mcptt@example.org>
    Call-ID: [call_id]
    CSeq: 4 INVITE
    Contact: <sip:[user]@[local_ip]:[local_port];transport=[transport]>;+g.3gpp.mcptt
    Accept-Contact: *;+g.3gpp.mcptt;require;explicit
    P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
    Supported: timer
    Session-Expires: 1800
    Content-Type: multipart/mixed;boundary=part
    Content-Length: [len]

    --part
    Content-Type: application/sdp

    v=0
    o=- 1 1 IN IP4 [local_ip]
    s=-
    c=IN IP4 [local_ip]
    t=0 0
    m=audio [media_port] RTP/AVP 99
    i=speech
    a=rtpmap:99 AMR-WB/16000
    m=application [floor_port] udp MCPTT
    a=fmtp:MCPTT mc_queueing;mc_priority=3;mc_granted;mc_implicit_request

    --part
    Content-Type: application/vnd.3gpp.mcptt-info+xml

    <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params><session-type>prearranged</session-type>
    <mcptt-request-uri type="Normal"><mcpttURI>sip:[group]@example.org</mcpttURI></mcptt-request-uri>
    </mcptt-Params></mcpttinfo>
    --part--
  ]]></send>
  <recv response="100" optional="true"/>
  <recv response="200" rrs="true">
    <action>
      <ereg search_in="hdr" header="Contact:" regexp="isfocus" check_it="true" assign_to="checked"/>
      <ereg search_in="body" regexp="mc_priority=3;mc_granted" check_it="true" assign_to="checked"/>
      <ereg search_in="hdr" header="To:" regexp=".*" assign_to="to"/>
    </action>
  </recv>
  <send><![CDATA[
    ACK [next_url] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];rport;branch=[branch]
    Max-Forwards: 70
    From: <sip:[user]@example.org>;tag=invite
    To:[$to]
    Call-ID: [call_id]
    CSeq: 4 ACK
    Content-Length: 0
  ]]></send>

  <pause milliseconds="1000"/>

  <send retrans="500"><![CDATA[
    BYE [next_url] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];rport;branch=[branch]
    Max-Forwards: 70
    From: <sip:[user]@example.org>;tag=invite
    To:[$to]
    Call-ID: [call_id]
    CSeq: 5 BYE
    Content-Length: 0
  ]]></send>
  <recv response="200"/>

  <send retrans="500"><![CDATA[
    REGISTER sip:example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];rport;branch=[branch]
    Max-Forwards: 70
    From: <sip:[user]@example.org>;tag=register
    To: <sip:[user]@example.org>
    Call-ID: [call_id]
    CSeq: 6 REGISTER
    Contact: *
    Expires: 0
    Content-Length: 0
  ]]></send>
  <recv response="200"/>
</scenario>
