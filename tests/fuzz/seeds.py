"""Writes a folder of seeds for each fuzz target, from the samples and the test cases, and their key file."""
import hashlib
import re
import sys
from pathlib import Path

from sender import samples
from tshark import test_encryption, test_keys, test_mime, test_signatures

UDP_PAYLOAD = 42


def seeds():
    frames = samples.group_call() + samples.affiliation() + samples.short_data() + samples.tampered()
    for module in (test_encryption, test_mime, test_signatures):
        frames += module.cases.frames
    messages = [frame[UDP_PAYLOAD:] for frame in frames]
    bodies = [message.partition(b"\r\n\r\n")[2] for message in messages]
    return {
        "message": messages + [first + second for first, second in zip(messages[:20], messages[1:])],
        "mime": [body for body in bodies if body.startswith(b"--")],
        "xml": [body for body in bodies if not body.startswith(b"--")],
        "uri": re.findall(rb'[^"<>]*;(?:iv|tokenized-by)=[^"<>]*', b"".join(messages)),
        "keys": [form.encode() if isinstance(form, str) else form for form in test_keys.FORMS.values()],
    }


def main(folder):
    for target, contents in seeds().items():
        (folder / target).mkdir(parents=True, exist_ok=True)
        for content in contents:
            (folder / target / hashlib.sha256(content).hexdigest()[:16]).write_bytes(content)
        print(target)
    (folder / "fuzz.keys").write_text(test_encryption.cases.keys)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
