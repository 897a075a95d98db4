"""What loggers make of messages. Each takes a list of them and gives the log."""
import base64
import html
import itertools
import json
import re
import urllib.parse


def lines_of(message, keeps_cr=False):
    return [line if keeps_cr else line.removesuffix(b"\r") for line in message.removesuffix(b"\n").split(b"\n")]


def cut(text, size):
    return [text[at : at + size] for at in range(0, len(text), size)] or [b""]


def clock(count):
    """It passes a full hour within the first message."""
    minutes, milliseconds = divmod(35_999_900 + 7 * count, 60_000)
    return f"{minutes // 60:02}:{minutes % 60:02}:{milliseconds / 1000:06.3f}"


def by_line(form, split=lines_of, others=True):
    """`form` has {} for the line. Another writer has every third line."""

    def log(messages):
        counter = itertools.count()

        def entry(text, tag="Ptt", pid=812):
            count = next(counter)
            before, after = form.format("\0", time=clock(count), tag=tag, pid=pid, count=count).encode().split(b"\0")
            return before + text + after + b"\n"

        out = []
        for message in messages:
            out.append(entry(b"sending to 198.51.100.1:5060:"))
            for number, line in enumerate(split(message)):
                out.append(entry(line))
                if others and number % 3 == 0:
                    out.append(entry(b"state: up", "Wifi", 1207))
        return b"".join(out) + entry(b"idle")

    return log


def syslog_escaped(message):
    return re.sub(rb"[\0-\x1f]", lambda found: b"#%03o" % found[0][0], message)


def quoted(text):
    return json.dumps(text.decode("latin-1"))[1:-1].encode()


def docker(messages, size=16384):
    pieces = [piece for message in messages for line in message.splitlines(True) for piece in cut(line, size)]
    entries = [entry for piece in pieces for entry in ((piece, "stderr"), (b"tick\n", "stdout"))]
    return "".join(
        json.dumps({"log": text.decode(), "stream": stream, "time": f"2026-01-01T{clock(count)}Z"}) + "\n"
        for count, (text, stream) in enumerate(entries)
    ).replace("<", "\\u003c").encode()


def journal_json(messages, split):
    texts = [text for message in messages for text in split(message)]
    return "".join(
        json.dumps({"__SEQNUM": str(count), "MESSAGE": text, "_PID": "812"}) + '\n{"_PID":"1","MESSAGE":"up"}\n'
        for count, text in enumerate(texts)
    ).encode()


def ngrep(messages, size=65535):
    pieces = [piece for message in messages for piece in cut(message, size)]
    return b"".join(
        b"T 2026/01/01 %s 192.0.2.10:5060 -> 198.51.100.1:5060 [AP] #%d\n%s\n\n"
        % (clock(count).encode(), count, re.sub(rb"[^\n -~]", b".", piece))
        for count, piece in enumerate(pieces)
    )


def in_chunks(size):
    return lambda message: [line for chunk in cut(message, size) for line in lines_of(chunk)]


def in_width(size, keeps_cr=False):
    return lambda message: [piece for line in lines_of(message, keeps_cr) for piece in cut(line, size)]


THREADTIME = "01-01 {time} {pid:5} {pid:5} I {tag:8}: {}"
LONG = "[ 01-01 {time} {pid:5}:{pid:5} I/{tag:8} ]\n{}\n"
SYSLOG = "Jan  1 {time} sip-1 {tag}[{pid}]: {}"

READABLE = {
    "logcat threadtime": by_line(THREADTIME),
    "logcat brief": by_line("I/{tag:8}({pid:5}): {}"),
    "logcat tag": by_line("I/{tag:8}: {}"),
    "logcat time": by_line("01-01 {time} I/{tag:8}({pid:5}): {}"),
    "logcat thread": by_line("I({pid:5}:{pid:5}) {}"),
    "logcat process": by_line("I({pid:5}) {}  ({tag})"),
    "logcat long": by_line(LONG),
    "logcat long, in chunks": by_line(LONG, lambda message: cut(message, 700)),
    "logcat in colour": by_line("\x1b[38;5;40m" + THREADTIME + "\x1b[0m"),
    "logcat on Windows": by_line(THREADTIME + "\r"),
    "logcat with CR": by_line(THREADTIME, lambda message: lines_of(message, True)),
    "logcat in chunks": by_line(THREADTIME, in_chunks(1000)),
    "Android Studio": by_line("2026-01-01 {time} {pid:5}-{pid:<5} {tag:23} org.example.ptt  I  {}"),
    "one width": by_line(SYSLOG, in_width(100)),
    "one width, with CR": by_line(SYSLOG, in_width(50, True)),
    "journal": by_line(SYSLOG),
    "journal without empty lines": by_line(SYSLOG, lambda message: filter(None, lines_of(message))),
    "journal, indented": by_line(SYSLOG, lambda message: [(b"\n" + b" " * 30).join(lines_of(message))]),
    "journal as JSON": lambda messages: journal_json(messages, lambda one: map(bytes.decode, lines_of(one))),
    "journal as numbers": lambda messages: journal_json(messages, lambda one: [list(b"got:\n" + one)]),
    "syslog": by_line(SYSLOG, lambda message: [b"received: " + syslog_escaped(message)]),
    "syslog, split": by_line(SYSLOG, lambda message: cut(b"received: " + syslog_escaped(message), 211)),
    "syslog by line": by_line(SYSLOG, lambda message: map(syslog_escaped, lines_of(message, True))),
    "Docker": docker,
    "Docker, split": lambda messages: docker(messages, 200),
    "Docker around a prefix": lambda messages: docker([by_line("{time} [{tag}] {}")(messages)]),
    "Compose": by_line("{tag}-1  | {}"),
    "numbered": by_line("{count:6}\t{pid} {}"),
    "logfmt": by_line('time={time} tag={tag} msg="{}" level=info', lambda message: [quoted(message)]),
    "Python": by_line("DEBUG:{tag}:{}", lambda message: [repr(message).encode()]),
    "entities": by_line("<td>{}</td>", lambda one: [html.escape(one.decode()).replace("\r\n", "&#13;&#10;").encode()]),
    "quoted mail": by_line("> {}", others=False),
    "ngrep": ngrep,
    "ngrep of segments": lambda messages: ngrep(messages, 536),
    "an entry for each read": by_line("{time} {tag} received:\n{}", lambda message: cut(message, 900)),
    "a prefix for each read": by_line("{time} {tag} read {count}: {}", lambda message: cut(message, 900)),
}


def dump(row, text):
    return "".join(row(at * 16, piece) + "\n" for at, piece in enumerate(cut(text, 16))).encode()


def printable(octets):
    return re.sub(rb"[^ -~]", b".", octets).decode()


ENCODINGS = {
    "percent": lambda text: urllib.parse.quote_plus(text).encode(),
    "hex": lambda text: text.hex().encode(),
    "hex with colons": lambda text: text.hex(":").upper().encode(),
    "hexdump -C": lambda text: dump(lambda at, row: f"{at:08x}  {row.hex(' '):48} |{printable(row)}|", text),
    "hexdump": lambda text: dump(
        lambda at, row: f"{at:07x} " + " ".join(pair[::-1].hex() for pair in cut(row, 2)), text
    ),
    "tcpdump -X": lambda text: dump(lambda at, row: f"\t0x{at:04x}:  {row.hex(' ', -2):40} {printable(row)}", text),
    "dump in logcat": lambda text: dump(lambda at, row: f"01-01 10:00:00.120 4711 4730 D Hex: {row.hex(' ')}", text),
    "C array": lambda text: dump(lambda at, row: "".join(f"0x{octet:02x}, " for octet in row), text),
    "base64": lambda text: b"payload=" + base64.b64encode(text),
    "base64 in lines": base64.encodebytes,
    "base64 of UTF-16": lambda text: base64.urlsafe_b64encode(text.decode("latin-1").encode("utf-16")),
    "UTF-16 among ASCII": lambda text: b"started\n" * 20 + text.decode("latin-1").encode("utf-16-be"),
    "numbers": lambda text: b"data: " + str(list(text)).encode(),
    "numbers in lines": lambda text: json.dumps({"data": list(text)}, indent=1).encode(),
    "in a binary file": lambda text: bytes(range(256)) * 5000 + text,
}
