<?xml version="1.0" encoding="UTF-8"?>
<!-- An emergency registration and a call with preconditions. The test fills in the IMSI and the keys. -->
<scenario name="emergency">
  <send retrans="2000"><![CDATA[
    REGISTER sip:ims.mnc001.mcc001.3gppnetwork.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch];rport
    Max-Forwards: 70
    From: <sip:$IMSI@ims.mnc001.mcc001.3gppnetwork.org>;tag=caller
    Call-ID: [call_id]
    To: <sip:$IMSI@ims.mnc001.mcc001.3gppnetwork.org>
    Contact: <sip:[local_ip]:[local_port];sos>
    Expires: 600000
    CSeq: 1 REGISTER
    Content-Length: 0

  ]]></send>
  <recv response="401" auth="true"/>
  <send retrans="2000"><![CDATA[
    REGISTER sip:ims.mnc001.mcc001.3gppnetwork.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch];rport
    Max-Forwards: 70
    From: <sip:$IMSI@ims.mnc001.mcc001.3gppnetwork.org>;tag=caller
    Call-ID: [call_id]
    To: <sip:$IMSI@ims.mnc001.mcc001.3gppnetwork.org>
    Contact: <sip:[local_ip]:[local_port];sos>
    Expires: 600000
    CSeq: 2 REGISTER
    [authentication username=$IMSI@ims.mnc001.mcc001.3gppnetwork.org aka_K=$K aka_OP=$OP aka_AMF=0x0000]
    Content-Length: 0

  ]]></send>
  <recv response="200"/>

  <send retrans="2000"><![CDATA[
    INVITE urn:service:sos SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch];rport
    Max-Forwards: 70
    From: <sip:$IMSI@ims.mnc001.mcc001.3gppnetwork.org>;tag=caller
    Call-ID: [call_id]
    To: <urn:service:sos>
    CSeq: 3 INVITE
    Contact: <sip:[local_ip]:[local_port]>
    Supported: 100rel, precondition
    P-Access-Network-Info: 3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=0010100010000101
    Content-Type: application/sdp
    Content-Length: [len]

    v=0
    o=- 1 1 IN IP4 [local_ip]
    s=-
    c=IN IP4 [media_ip]
    t=0 0
    m=audio [rtpstream_audio_port] RTP/AVP 0
    a=curr:qos local none
    a=curr:qos remote none
    a=des:qos mandatory local sendrecv
    a=des:qos optional remote sendrecv

  ]]></send>
  <recv response="100"/>
  <recv response="183" rrs="true">
    <action><ereg regexp="[0-9]+" search_in="hdr" header="RSeq:" check_it="true" assign_to="rseq"/></action>
  </recv>
  <send retrans="2000"><![CDATA[
    PRACK [next_url] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch];rport
    Max-Forwards: 70
    From: <sip:$IMSI@ims.mnc001.mcc001.3gppnetwork.org>;tag=caller
    Call-ID: [call_id]
    [routes]
    To: <urn:service:sos>[peer_tag_param]
    CSeq: 4 PRACK
    RAck: [$rseq] 3 INVITE
    Content-Length: 0

  ]]></send>
  <recv response="200"/>
  <send retrans="2000"><![CDATA[
    UPDATE [next_url] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch];rport
    Max-Forwards: 70
    From: <sip:$IMSI@ims.mnc001.mcc001.3gppnetwork.org>;tag=caller
    Call-ID: [call_id]
    [routes]
    To: <urn:service:sos>[peer_tag_param]
    CSeq: 5 UPDATE
    Contact: <sip:[local_ip]:[local_port]>
    Content-Type: application/sdp
    Content-Length: [len]

    v=0
    o=- 1 2 IN IP4 [local_ip]
    s=-
    c=IN IP4 [media_ip]
    t=0 0
    m=audio [rtpstream_audio_port] RTP/AVP 0
    a=curr:qos local sendrecv
    a=curr:qos remote sendrecv
    a=des:qos mandatory local sendrecv
    a=des:qos mandatory remote sendrecv

  ]]></send>
  <recv response="200"/>
  <recv response="180"/>
  <recv response="200"/>
  <send><![CDATA[
    ACK [next_url] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch];rport
    Max-Forwards: 70
    From: <sip:$IMSI@ims.mnc001.mcc001.3gppnetwork.org>;tag=caller
    Call-ID: [call_id]
    [routes]
    To: <urn:service:sos>[peer_tag_param]
    CSeq: 3 ACK
    Content-Length: 0

  ]]></send>

  <nop><action><exec rtp_stream="said.ul,1,0"/></action></nop>
  <pause milliseconds="1500"/>

  <send retrans="2000"><![CDATA[
    BYE [next_url] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch];rport
    Max-Forwards: 70
    From: <sip:$IMSI@ims.mnc001.mcc001.3gppnetwork.org>;tag=caller
    Call-ID: [call_id]
    [routes]
    To: <urn:service:sos>[peer_tag_param]
    CSeq: 6 BYE
    Content-Length: 0

  ]]></send>
  <recv response="200"/>
</scenario>
