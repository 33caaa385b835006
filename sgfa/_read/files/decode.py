"""Bytes in any common encoding as UTF-8, with Unix line ends."""

import codecs
import contextlib
import re
import unicodedata

from sgfa._errors import InputError
from sgfa._read.reading import Reading, quote
from sgfa._read.thresholds import NEARLY_ALL, STEADY

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1250", "cp1251", "cp1253", "cp932", "gb18030", "cp949", "big5", "mac_roman"]
_SAMPLE = 1 << 16
_WIDE_SAMPLE = 2_000  # bytes
_FIRST_LETTER, _LAST_HANGUL, _LAST_HANZI = 0xB0, 0xC8, 0xD7  # of the common ones
_USUAL_SYLLABLE = re.compile(  # a single consonant, then a common vowel and ending
    "[^\u1101\u1104\u1108\u110a\u110d]"
    "(?:[\u1161\u1162\u1165-\u1167\u1169\u116e\u1173\u1175][\u11a8\u11ab\u11af\u11b7\u11b8\u11bc]?"
    "|[\u1163\u116a\u116d\u116f\u1172][\u11a8\u11ab\u11af\u11bc]?|[\u1168\u116c\u1171\u1174])"
)


def to_utf8(content: bytes, reading: Reading) -> bytes:
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    encoding = encoding or reading.options.encoding or _wide_encoding(content)
    if encoding is None and not content.isascii():
        encoding = _guess(content, reading)
    if encoding is not None:
        content = _recode(content, encoding)
    content = content.removeprefix(codecs.BOM_UTF8).rstrip(b"\x1a\x00")
    if b"\x00" in content:
        line = content.count(b"\n", 0, content.index(b"\x00")) + 1
        raise InputError(
            "unreadable_file",
            f"The file is not text (line {line} holds a zero byte), nor in another format that is "
            "read. Export the table as CSV, or set the option 'encoding' if it is text.",
        )
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content


def _recode(content: bytes, encoding: str) -> bytes:
    try:
        if codecs.lookup(encoding).name in ("punycode", "idna", "unicode-escape"):
            raise LookupError(encoding)
        return content.decode(encoding).encode()
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            "invalid_encoding",
            f"Line {line} of the file is not valid {encoding}. Save the file as UTF-8, or set the "
            "option 'encoding' to the one that it has.",
        ) from None
    except (LookupError, ValueError):
        raise InputError(
            "invalid_option",
            f'Option \'encoding\' cannot be {quote(encoding)}. Give one like "utf-8" or "cp1252".',
        ) from None


def _wide_encoding(content: bytes) -> str | None:
    """UTF-16 with no mark shows in the zero bytes of its digits and separators."""
    even, odd = content[0:_WIDE_SAMPLE:2], content[1:_WIDE_SAMPLE:2]
    for zeros, others, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * zeros.count(0) > len(zeros) and 10 * others.count(0) < len(others):
            return name
    return None


def _guess(content: bytes, reading: Reading) -> str | None:
    try:
        content.decode()
    except UnicodeDecodeError:
        pass
    else:
        return None
    # Digits say nothing of an encoding, so only the fields with other bytes are weighed.
    start = max(re.search(rb"[\x80-\xff]|$", content).start() - 100, 0)  # type: ignore[union-attr]
    fields = re.split(rb"[,;\t\r\n]", content[start : start + 16 * _SAMPLE])
    sample = b"\n".join(field for field in fields[:-1] or fields if not field.isascii())
    sample = sample[:_SAMPLE].rsplit(b"\n", 1)[0] if len(sample) > _SAMPLE else sample
    if _is_mostly_utf8(sample):
        return "utf-8"  # which then fails, naming the line of the stray byte
    encoding = "cp1252" if _reads_as_western(sample) else _east_asian(sample) or _detect(sample)
    reading.note(
        "encoding",
        f"The file is not UTF-8, and was read as {encoding}. If names look wrong, set the option "
        "'encoding'.",
    )
    return encoding


def _is_mostly_utf8(sample: bytes) -> bool:
    text = sample.decode(errors="replace")
    broken = text.count("\ufffd")
    return sum(not letter.isascii() for letter in text) - broken > 2 * broken


def _reads_as_western(sample: bytes) -> bool:
    """Western text has a few accents and signs among ASCII; other scripts come in runs."""
    try:
        text = sample.decode("cp1252")
    except UnicodeDecodeError:
        return False
    inside_words = re.findall(r"(?<=[a-z])[^\x00-\x7f](?=[a-z])", text)
    odd = [
        sign
        for sign in inside_words
        if unicodedata.category(sign) != "Ll" and sign not in "’–—\xa0´·"
    ]
    return not odd and not re.search(r"[^\x00-\x7f]{4}|(?<![A-Za-z])[À-ÿ]{2,}(?![A-Za-z])", text)


def _east_asian(sample: bytes) -> str | None:
    """Chinese and Korean share their pairs of bytes, but Korean uses fewer of the first ones."""
    pairs = re.findall(rb"[\xa1-\xfe]{2}", sample)
    leads = [pair[0] for pair in pairs if pair[0] >= _FIRST_LETTER]
    paired = 2 * len(pairs) >= NEARLY_ALL * sum(byte > 127 for byte in sample)
    if (
        not paired
        or len(leads) < 2
        or sum(k <= _LAST_HANZI for k in leads) < NEARLY_ALL * len(leads)
    ):
        return None
    korean = sum(lead <= _LAST_HANGUL for lead in leads) >= NEARLY_ALL * len(leads)
    korean = korean and _reads_as_korean(sample.decode("cp949", "replace"))
    with contextlib.suppress(UnicodeDecodeError):
        sample.decode(encoding := "cp949" if korean else "gb18030")
        return encoding
    return None


def _reads_as_korean(text: str) -> bool:
    """Korean has spaces between words, and seldom syllables with doubled or compound letters."""
    syllables = [unicodedata.normalize("NFD", letter) for letter in re.findall("[가-힣]", text)]
    usual = sum(_USUAL_SYLLABLE.fullmatch(syllable) is not None for syllable in syllables)
    return bool(re.search("[가-힣] [가-힣]", text)) or usual >= STEADY * len(syllables)


def _detect(sample: bytes) -> str:
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=[*_CODE_PAGES, "cp1252"]).best()
    return best.encoding if best else "latin-1"
