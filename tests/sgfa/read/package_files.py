"""Small files of SAS and R, written here since their own programs are not at hand."""

import gzip
import struct

import numpy as np


def xport(columns):
    """Version 5, from a map of name to (label, format, numbers)."""

    def header(kind, numbers="0" * 30):
        return f"HEADER RECORD*******{kind:8}HEADER RECORD!!!!!!!{numbers}  ".encode()

    def cards(content):
        return content + b" " * (-len(content) % 80)

    def ibm(number):
        if np.isnan(number) or not number:
            return (b"." if number else b"").ljust(8, b"\0")
        exponent = int(np.floor(np.log2(abs(number)) / 4)) + 1
        fraction = int(abs(number) / 16.0**exponent * 2**56)
        return bytes([128 * bool(number < 0) + 64 + exponent]) + fraction.to_bytes(7, "big")

    when = "01JAN20:00:00:00"
    fields = [
        struct.pack(
            ">4h8s40s8s", 1, 0, 8, k + 1, *(t.ljust(40).encode() for t in (name, *about[:2]))
        )
        for k, (name, about) in enumerate(columns.items())
    ]
    rows = np.array([about[2] for about in columns.values()], float).T
    return b"".join(
        [
            header("LIBRARY"),
            f"SAS     SAS     SASLIB  {'9.4':40}{when}{when:80}".encode(),
            header("MEMBER", "000000000000000001600000000140"),
            header("DSCRPTR"),
            f"SAS     DATA    SASDATA {'9.4':40}{when}{when:80}".encode(),
            header("NAMESTR", f"{len(columns):010}" + "0" * 20),
            cards(b"".join(field.ljust(140, b"\0") for field in fields)),
            header("OBS"),
            cards(b"".join(map(ibm, rows.ravel()))),
        ]
    )


def sas7bdat(columns):
    """32 bits, little-endian, with one page of descriptions and one of rows. As for `xport`."""
    count, size, text = len(columns), 4096, bytearray(b" " * 28)

    def stored(words):
        text.extend(words.encode())
        return struct.pack("<3H", 0, len(text) - len(words), len(words))

    rows = np.array([about[2] for about in columns.values()], "<f8").T
    names = b"".join(stored(name) + b"\0\0" for name in columns)
    formats = [
        b"\xfe\xfb\xff\xff" + bytes(30) + stored(f) + stored(k) for k, f, _ in columns.values()
    ]
    places = b"".join(struct.pack("<IIHBB", 8 * k, 8, 0, 1, 0) for k in range(count))
    parts = [
        (b"\xf7" * 4 + struct.pack("<16x2I8x2I", 8 * count, len(rows), count, 0)).ljust(480, b"\0"),
        b"\xf6" * 4 + struct.pack("<2I", count, 0),
        b"\xfd\xff\xff\xff" + struct.pack("<H", len(text)) + text[2:],
        b"\xff" * 4 + bytes(8) + names + bytes(8),
        b"\xfc\xff\xff\xff" + bytes(8) + places + bytes(8),
        *formats,
    ]
    starts = 24 + 12 * len(parts) + np.cumsum([0, *map(len, parts)])
    pointers = b"".join(
        struct.pack("<2I4x", k, len(part)) for k, part in zip(starts, parts, strict=False)
    )
    head = bytearray(1024)
    head[12:32] = bytes.fromhex("c2ea8160b31411cfbd92080009c7318c181f1011")
    head[37], head[70], head[196:208] = 1, 20, struct.pack("<3I", 1024, size, 2)
    pages = [
        struct.pack("<16x3H2x", 0, len(parts), len(parts)) + pointers + b"".join(parts),
        struct.pack("<16x3H2x", 256, len(rows), 0) + rows.tobytes(),
    ]
    return bytes(head) + b"".join(page.ljust(size, b"\0") for page in pages)


def r(value, **attributes):
    """An R vector of texts, numbers or other such vectors. In an attribute's name, _ is a dot."""
    tail = _pairs({name.strip("_").replace("_", "."): v for name, v in attributes.items()})
    if isinstance(value[0], str):
        kind, body = 16, b"".join(map(_characters, value))
    elif isinstance(value[0], bytes):
        kind, body = 19, b"".join(value)
    else:
        kind, body = 14, np.array(value, ">f8").tobytes()
    return (
        struct.pack(">2i", kind + 512 * bool(attributes), len(value))
        + body
        + tail * bool(attributes)
    )


R_NULL = struct.pack(">i", 254)


def r_sequence(length):
    """1:length, which R stores as its ends."""
    symbols = [struct.pack(">2i", 2, 1) + _characters(name) for name in ("compact_intseq", "base")]
    kind = struct.pack(">4i", 2, 13, 1, 13) + R_NULL
    return struct.pack(">i", 238) + b"".join(symbols) + kind + r([length, 1, 1]) + R_NULL


def r_file(item=None, **objects):
    """An .rds of one object, or an .RData of named ones."""
    start = b"X\n" + struct.pack(">3i", 2, 0x040300, 0x020300)
    return gzip.compress(start + item if item else b"RDX2\n" + start + _pairs(objects))


def _characters(text):
    return struct.pack(">2i", 0x8009, len(text.encode())) + text.encode()


def _pairs(items):
    cells = (
        struct.pack(">2i", 0x402, 1) + _characters(name) + item for name, item in items.items()
    )
    return b"".join(cells) + R_NULL
