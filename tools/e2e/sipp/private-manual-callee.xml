<?xml version="1.0" encoding="UTF-8"?>
<!--
  Is called by alice, rings, answers, and stays until she hangs up.
  Keys: user and floor_port.
-->
<scenario name="MCPTT private call, manual commencement, as the callee">
  <recv request="INVITE">
    <action>
      <ereg search_in="hdr" header="Answer-Mode:" regexp="Manual" check_it="true" assign_to="checked"/>
      <ereg search_in="hdr" header="Contact:" regexp="isfocus" check_it="true" assign_to="checked"/>
      <ereg search_in="body" regexp="session-type.private" check_it="true" assign_to="checked"/>
      <ereg search_in="body" regexp="mcptt-calling-user-id[^/]*sip:alice@example.org" check_it="true" assign_to="checked"/>
      <ereg search_in="body" regexp="resource-lists" check_it_inverse="true" assign_to="checked"/>
      <ereg search_in="body" regexp="rtpmap:([0-9]+) ([^[:space:]]+)" check_it="true" assign_to="checked,type,codec"/>
    </action>
  </recv>
  <send><![CDATA[
    SIP/2.0 180 Ringing
    [last_Via:]
    [last_From:]
    [last_To:];tag=[pid]
    [last_Call-ID:]
    [last_CSeq:]
    Contact: <sip:[user]@[local_ip]:[local_port];transport=[transport]>;+g.3gpp.mcptt
    Content-Length: 0
  ]]></send>

  <pause milliseconds="300"/>

  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:];tag=[pid]
    [last_Call-ID:]
    [last_CSeq:]
    Contact: <sip:[user]@[local_ip]:[local_port];transport=[transport]>;+g.3gpp.mcptt
    Content-Type: application/sdp
    Content-Length: [len]

    v=0
    o=- 1 1 IN IP4 [local_ip]
    s=-
    c=IN IP4 [local_ip]
    t=0 0
    m=audio [media_port] RTP/AVP [$type]
    i=speech
    a=rtpmap:[$type] [$codec]
    m=application [floor_port] udp MCPTT
    a=fmtp:MCPTT mc_queueing
  ]]></send>
  <recv request="ACK"/>

  <recv request="BYE">
    <action>
      <ereg search_in="hdr" header="Reason:" regexp="peer-left" check_it="true" assign_to="checked"/>
    </action>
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
</scenario>
