"""The JDK's XML signature API signs varied bodies. Each must be good, and bad once it is altered."""
import base64
import random
import subprocess
from dataclasses import replace

from harness import BAD, GOOD, ROOT, needs_program
from sender.bodies import SIGNED, Part, info_of, multipart
from sender.protect import C14N_ALGORITHMS, XMLDSIG, b64, octets
from sender.samples import alice_key
from sender.sip import request
from sender.wire import udp

key = alice_key()
TEXTS = ["", " ", "\r\n\t", "a &amp; b", "&lt;&gt;&quot;'", "&#13;&#9;", "Zoë 北 𝄞"]
TEXTS += ["<![CDATA[<&]]>", "<!-- c -->", "<?p q?>"]
ATTRIBUTES = [
    'z="1"',
    "a='\"&#10;&#9; &amp;&lt;>'",
    'b="x\ty"',
    'xml:lang="en"',
    'xml:space="preserve"',
    'xmlns:p="urn:p" p:a="2"',
    'xmlns:unused="http://example.org/?a=1&amp;b=2#c"',
]


def attributes(generator, *more):
    return "".join(f" {one}" for one in generator.sample(ATTRIBUTES + list(more), generator.randint(0, 3)))


def markup(generator, depth=0):
    if depth == 3 or generator.random() < 0.3:
        return generator.choice(TEXTS)
    names = [("e", ""), ("e", ' xmlns=""'), ("f", ' xmlns="urn:f"'), ("q:g", ' xmlns:q="urn:q"')]
    name, space = generator.choice(names)
    content = "".join(markup(generator, depth + 1) for _ in range(generator.randint(0, 3)))
    return f"<{name}{space}{attributes(generator)}" + (f">{content}</{name} >" if content else "/>")


def job(seed):
    """The body, whether the signature goes into it, and the signer's line."""
    generator = random.Random(seed)
    body = info_of(f"<session-type>chat</session-type>{markup(generator)}{markup(generator)}")
    is_enveloped = generator.random() < 0.4
    transforms = [XMLDSIG + "enveloped-signature"] * is_enveloped
    transforms += generator.sample(C14N_ALGORITHMS, generator.randint(0, 1))
    space = "urn:3gpp:ns:mcpttSignedDoc:1.0"
    holder = body.body if is_enveloped else f'<signatures xmlns="{space}"{attributes(generator)}/>'
    fields = [key.hmac_key, key.name, holder, "" if is_enveloped else f"cid:{body.cid}", body.body]
    fields += [generator.choice(["", "ds"]), generator.choice(C14N_ALGORITHMS), *transforms]
    return body, is_enveloped, " ".join(b64(octets(field)) for field in fields) + "\n"


@needs_program("javac")
def test_what_the_jdk_signs(lab):
    jobs = [job(seed) for seed in range(300)]
    lines = "".join(line for *_, line in jobs)
    output = subprocess.run(["java", ROOT / "tests/oracles/Sign.java"], input=lines, capture_output=True, text=True)
    assert output.returncode == 0, output.stderr
    frames = []
    for (body, is_enveloped, _), line in zip(jobs, output.stdout.split(), strict=True):
        document = base64.b64decode(line)
        part = replace(body, body=document) if is_enveloped else multipart(body, Part(SIGNED, document))
        frames += [udp(request(part)), udp(request(part.edited(">chat<", ">chap<")))]
    assert lab.column(frames, key.line(), "verdict") == [GOOD, BAD] * len(jobs)
