MESSAGE sip:participating@ims.example.net SIP/2.0
Via: SIP/2.0/UDP 192.0.2.10:5060;branch=z9hG4bK1
Max-Forwards: 70
From: <sip:impu-1@ims.example.net>;tag=1
To: <sip:participating@ims.example.net>
Call-ID: alert-1@192.0.2.10
CSeq: 1 MESSAGE
Content-Type: application/vnd.3gpp.mcptt-info+xml

<?xml version="1.0" encoding="UTF-8"?>
<mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0">
  <mcptt-Params>
    <mcptt-request-uri type="Normal"><mcpttURI>sip:fire-north@example.org</mcpttURI></mcptt-request-uri>
    <alert-ind type="Normal"><mcpttBoolean>true</mcpttBoolean></alert-ind>
    <mcptt-client-id type="Normal"><mcpttString>urn:uuid:00000000-0000-4000-8000-000000000001</mcpttString></mcptt-client-id>
  </mcptt-Params>
</mcpttinfo>
