"""Content made by other people's programs."""
import subprocess

from harness import BAD, GOOD, UNVERIFIED, needs_program, vectors
from sender.bodies import Part, element, info_of, multipart, signature_list
from sender.protect import C14N_ALGORITHMS, EXCLUSIVE, HMAC_SHA256, INCLUSIVE, INCLUSIVE_11, XMLDSIG, XMLENC, Key
from sender.samples import BOB, FIRE, alice_key
from sender.sip import request
from sender.wire import udp

key = alice_key()


def xmlsec(*arguments):
    return subprocess.run(["xmlsec1", *map(str, arguments)], check=True, capture_output=True).stdout


def encrypt(lab, sender):
    clear = info_of(element("mcptt-request-uri", "mcpttURI", FIRE).replace("Normal", "Encrypted"))
    template = sender.encrypted_data("", encode=lambda _: "")
    return Part(
        clear.type,
        xmlsec(
            "encrypt",
            f"--aeskey:{sender.name}",
            lab.write(sender.cipher_key),
            "--xml-data",
            lab.write(clear.body),
            "--node-xpath",
            "//*[@type]",
            lab.write(template),
        ),
        clear.cid,
    )


def template(c14n, uri, transforms="", inside=""):
    return (
        f'<ds:Signature xmlns:ds="{XMLDSIG}"><ds:SignedInfo>\n<!-- note -->'
        f'<ds:CanonicalizationMethod Algorithm="{c14n}">{inside}</ds:CanonicalizationMethod>'
        f'<ds:SignatureMethod Algorithm="{HMAC_SHA256}"/><ds:Reference URI="{uri}">{transforms}'
        f'<ds:DigestMethod Algorithm="{XMLENC}sha256"/><ds:DigestValue/></ds:Reference></ds:SignedInfo>'
        f"<ds:SignatureValue/><ds:KeyInfo><ds:KeyName>{key.name}</ds:KeyName></ds:KeyInfo></ds:Signature>"
    )


def transform(*algorithms):
    return "<ds:Transforms>" + "".join(f'<ds:Transform Algorithm="{a}"/>' for a in algorithms) + "</ds:Transforms>"


@needs_program("xmlsec1")
def test_xmlsec1(lab):
    wide = Key("SPK", "30000003", "33" * 32, BOB)
    body = encrypt(lab, key)
    cid = f"cid:{body.cid}"

    def sign(part):
        return Part(
            part.type,
            xmlsec(
                "sign",
                f"--hmackey:{key.name}",
                lab.write(key.hmac_key),
                f"--url-map:{cid}",
                lab.write(body.body),
                lab.write(part.body),
            ),
        )

    templates = [template(name, cid) for name in C14N_ALGORITHMS]
    templates += [
        template(EXCLUSIVE, cid, inside=f'<InclusiveNamespaces xmlns="{EXCLUSIVE}" PrefixList="a #default"/>'),
        template(INCLUSIVE, cid, transform(INCLUSIVE_11)),
        template(INCLUSIVE, cid, transform(EXCLUSIVE, INCLUSIVE)),
    ]
    context = 'xmlns:a="urn:a" xml:lang="en" xml:id="top" xml:base="http://example.org/a/"'
    parts = [multipart(body, sign(signature_list(text, context=context))) for text in templates]
    enveloped = template(INCLUSIVE, "", transform(XMLDSIG + "enveloped-signature", EXCLUSIVE + "WithComments"))
    parts += [sign(body.edited("</mcpttinfo>", f"<!-- c -->{enveloped}</mcpttinfo><?after it?>")), encrypt(lab, wide)]
    rows = lab.fields(
        [udp(request(part)) for part in parts], key.line() + wide.line(), ["verdict", "plaintext", "signature.status"]
    )
    assert rows == [
        {"verdict": [GOOD], "plaintext": [FIRE], "signature.status": [GOOD] * count}
        for count in [1] * (len(parts) - 1) + [0]
    ]


def test_w3c_encryption_vectors(lab):
    folder = vectors() / "w3c-xmlsec"
    keys = "".join(
        f'XPK "test-aes{bits}" {(folder / f"test-aes{bits}.key").read_bytes().hex()}\n' for bits in (128, 256)
    )
    names = [f"enc-aes{bits}gcm-keyname" for bits in (128, 256)]
    frames = [udp(request(Part("application/xml", (folder / f"{name}.xml").read_bytes()))) for name in names]
    assert lab.column(frames, keys, "plaintext") == [(folder / f"{name}.data").read_text().strip() for name in names]
    truncated = Part(
        "application/vnd.3gpp.mcptt-signed+xml", (folder / "enveloping-sha256-hmac-sha256-64.xml").read_bytes()
    )
    whole = Part(truncated.type, (folder / "enveloping-sha256-hmac-sha256.xml").read_bytes())
    assert lab.column([udp(request(truncated)), udp(request(whole))], keys, "verdict") == [BAD, UNVERIFIED]
