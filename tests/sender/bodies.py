"""The XML bodies of MC services, and the MIME that carries them."""
from dataclasses import dataclass, replace

from .protect import octets, reference, signature

DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\r\n'
SIGNED = "application/vnd.3gpp.mcptt-signed+xml"
SDP = (
    "v=0\r\no=- 1 1 IN IP4 192.0.2.10\r\ns=-\r\nc=IN IP4 192.0.2.10\r\nt=0 0\r\n"
    "m=audio 49170 RTP/AVP 97\r\ni=speech\r\na=rtpmap:97 AMR-WB/16000\r\n"
    "m=application 49172 udp MCPTT\r\na=fmtp:MCPTT mc_queueing;mc_priority=5\r\n"
)


@dataclass
class Part:
    type: str
    body: bytes
    cid: str = None
    headers: str = ""

    def __post_init__(self):
        self.body = octets(self.body)

    def head(self):
        content_id = f"Content-ID: <{self.cid}>\r\n" if self.cid else ""
        return f"Content-Type: {self.type}\r\n{content_id}{self.headers}".encode()

    def edited(self, old, new):
        assert octets(old) in self.body, old
        return replace(self, body=self.body.replace(octets(old), octets(new), 1))


def element(name, child, value, key=None, **options):
    content = f"<{child}>{value}</{child}>"
    if key:
        return f'<{name} type="Encrypted">{key.encrypted_data(content, **options)}</{name}>'
    return f'<{name} type="Normal">{content}</{name}>'


def info_of(content, service="mcptt", cid="info@example.org"):
    return Part(
        f"application/vnd.3gpp.{service}-info+xml",
        f'{DECLARATION}<{service}info xmlns="urn:3gpp:ns:{service}Info:1.0">\r\n<{service}-Params>\r\n'
        f"{content}\r\n</{service}-Params>\r\n</{service}info>",
        cid,
    )


def info(key, service="mcptt", clear="", **values):
    """info(key, request_uri="sip:...", emergency_ind="true")"""
    elements = [clear] if clear else []
    for name, value in values.items():
        name = name.replace("_", "-")
        kind = "Boolean" if name.endswith("-ind") else "String" if name in ("client-id", "access-token") else "URI"
        elements.append(element(name if kind == "Boolean" else f"{service}-{name}", service + kind, value, key))
    return info_of("\r\n".join(elements), service)


def location(key, latitude, longitude):
    north = int(abs(latitude) * 2**23 / 90) | (2**23 if latitude < 0 else 0)
    east = int(longitude * 2**24 // 360) % 2**24
    return Part(
        "application/vnd.3gpp.mcptt-location-info+xml",
        f'{DECLARATION}<location-info xmlns="urn:3gpp:ns:mcpttLocationInfo:1.0">\r\n'
        '<Report ReportType="Emergency"><CurrentLocation><CurrentCoordinate>\r\n'
        f'{element("longitude", "threebytes", east, key)}\r\n'
        f'{element("latitude", "threebytes", north, key)}\r\n'
        "</CurrentCoordinate></CurrentLocation></Report>\r\n</location-info>",
        "location@example.org",
    )


def presence(entity, groups=(), client="client", status=""):
    affiliations = "".join(f'<mcpttPI10:affiliation group="{group}"{status}/>\r\n' for group in groups)
    return Part(
        "application/pidf+xml",
        f'{DECLARATION}<presence xmlns="urn:ietf:params:xml:ns:pidf" '
        f'xmlns:mcpttPI10="urn:3gpp:ns:mcpttPresInfo:1.0" entity="{entity}">\r\n'
        f'<tuple id="{client}"><status>\r\n{affiliations}</status></tuple>\r\n</presence>',
        "pidf@example.org",
    )


def resource_list(*uris):
    entries = "".join(f'<entry uri="{uri.replace("&", "&amp;")}"/>\r\n' for uri in uris)
    return Part(
        "application/resource-lists+xml",
        f'{DECLARATION}<resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists"><list>\r\n'
        f"{entries}</list></resource-lists>",
        "list@example.org",
    )


def conference(uris):
    users = "".join(f'<user entity="{uri}"/>\r\n' for uri in uris)
    return Part(
        "application/conference-info+xml",
        f'<conference-info xmlns="urn:ietf:params:xml:ns:conference-info"><users>{users}</users>' "</conference-info>",
        "conference@example.org",
    )


def external(url, *parameters, expiration="Fri, 01 Jan 2027 00:00:00 GMT"):
    listed = "".join(f";\r\n {parameter}" for parameter in (f'expiration="{expiration}"', f'URL="{url}"', *parameters))
    return Part(
        f'message/external-body;access-type="URL"{listed}',
        "Content-Type: application/resource-lists+xml\r\nContent-Disposition: recipient-list\r\n",
    )


def signature_list(*signatures, context=""):
    return Part(
        SIGNED,
        f'{DECLARATION}<signatures xmlns="urn:3gpp:ns:mcpttSignedDoc:1.0"{context and " " + context}>'
        "\r\n" + "\r\n".join(signatures) + "\r\n</signatures>",
    )


def sign(key, *parts, context="", **options):
    """The signature part for those of `parts` that have a Content-ID."""
    return signature_list(
        *(
            signature(key, reference(f"cid:{part.cid}", part.body), context=context, **options)
            for part in parts
            if part.cid
        ),
        context=context,
    )


def multipart(*parts, boundary="mc-boundary", cid=None):
    delimiter = f"--{boundary}".encode()
    body = b"".join(delimiter + b"\r\n" + part.head() + b"\r\n" + part.body + b"\r\n" for part in parts)
    return Part(f'multipart/mixed;boundary="{boundary}"', body + delimiter + b"--\r\n", cid)


def signed(key, *parts, **options):
    return multipart(*parts, sign(key, *parts, **options))
