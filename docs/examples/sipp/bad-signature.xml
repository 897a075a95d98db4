<?xml version="1.0" encoding="UTF-8"?>
<!-- "mcsec protect" writes bad-signature.body: see docs/recipes.md. -->
<scenario name="A bad signature is refused with warning 139">
  <send retrans="500"><![CDATA[
    MESSAGE sip:participating@ims.example.net SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:impu-1@ims.example.net>;tag=[pid]-[call_number]
    To: <sip:participating@ims.example.net>
    Call-ID: [call_id]
    CSeq: 1 MESSAGE
    Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt";require;explicit
    P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
    Content-Type: multipart/mixed;boundary=mcsec-boundary
    Content-Length: [len]

    [file name="bad-signature.body"]
  ]]></send>
  <recv response="100" optional="true"/>
  <recv response="403">
    <action>
      <ereg regexp="Warning:[^[:cntrl:]]*.139 " search_in="msg" check_it="true" assign_to="warning"/>
    </action>
  </recv>
  <Reference variables="warning"/>
</scenario>
