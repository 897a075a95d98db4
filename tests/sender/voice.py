"""Tones in G.711, AMR and AMR-WB, and the two payload formats of RFC 4867."""
import ctypes
import math
import struct
import subprocess

# The bits of each frame type (TS 26.101 table 1a, TS 26.201 table 2).
AMR_BITS = dict(enumerate([95, 103, 118, 134, 148, 159, 204, 244, 39])) | {15: 0}
AMR_WB_BITS = dict(enumerate([132, 177, 253, 285, 317, 365, 397, 461, 477, 40])) | {14: 0, 15: 0}
NO_DATA = b"\x7c"


def sine(hertz, frames, rate=8000):
    """16-bit samples, for so many frames of 20 ms."""
    count = frames * rate // 50
    return struct.pack(f"={count}h", *(round(8000 * math.sin(2 * math.pi * hertz * at / rate)) for at in range(count)))


def sox_encode(samples, *options):
    command = ["sox", "-D", "-t", "s16", "-r", "8000", "-c", "1", "-", *options, "-"]
    return subprocess.run(command, input=samples, stdout=subprocess.PIPE, check=True).stdout


def g711(samples, law):
    """Payloads of 20 ms. `law` is "al" or "ul"."""
    octets = sox_encode(samples, "-t", law)
    return [octets[at : at + 160] for at in range(0, len(octets), 160)]


def amr(samples, mode=7):
    """Frames as a file stores them. Silence becomes SID and NO_DATA."""
    rest, frames = sox_encode(samples, "-t", "amr-nb", "-C", str(mode)).removeprefix(b"#!AMR\n"), []
    while rest:
        size = 1 + (AMR_BITS[rest[0] >> 3] + 7) // 8
        frames.append(rest[:size])
        rest = rest[size:]
    return frames


def amr_wb(samples, mode=2, has_dtx=False):
    """Likewise, from 16,000 samples a second. Debian's sox only decodes it."""
    library = ctypes.CDLL("libvo-amrwbenc.so.0")
    library.E_IF_init.restype = ctypes.c_void_p
    state, frame, frames = ctypes.c_void_p(library.E_IF_init()), ctypes.create_string_buffer(64), []
    for at in range(0, len(samples), 640):
        size = library.E_IF_encode(state, mode, ctypes.create_string_buffer(samples[at : at + 640]), frame, has_dtx)
        frames.append(frame.raw[:size])
    library.E_IF_exit(state)
    return frames


def amr_payload(frames, sizes=AMR_WB_BITS, is_octet_aligned=False):
    """RFC 4867 4.3 and 4.4, with no mode request."""

    def padded(bits, is_due=is_octet_aligned):
        return bits + "0" * (-len(bits) % 8 * is_due)

    contents = [f"{number < len(frames):d}{frame[0] >> 2:05b}" for number, frame in enumerate(frames, 1)]
    speech = ["".join(f"{octet:08b}" for octet in frame[1:])[: sizes[frame[0] >> 3]] for frame in frames]
    bits = padded("".join(map(padded, ["1111", *contents, *speech])), True)
    return int(bits, 2).to_bytes(len(bits) // 8, "big")
