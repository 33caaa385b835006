"""Sort texts into blanks, markers of missing values, numbers and words."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from sgfa._errors import LimitError
from sgfa._read.reading import Reading
from sgfa._schema.table import Flags, Floats, Integers

Texts = Any  # a pyarrow array of large strings, without nulls
Kinds = NDArray[np.uint8]

# PLAIN is a number as a program writes it, DRESSED one with marks or flags, and TYPED one that
# never was text. Every kind from PLAIN on is a number.
BLANK, MARKER, WORD, PLAIN, DRESSED, TYPED = range(6)

_PLAIN = r"^[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?$"
_CURRENCY = r"(?:[$€£¥] ?)?"
# Letters that could be a scale (k, m, B, bn) are no flags: dropping one would change the value.
_FLAG = (
    r"(?: ?(?:\*{1,3}|[†‡ᵖʳᵉ]|\([a-zA-Z]\)|\[[a-zA-Z]{1,2}\]|[prPRE])"
    r"| (?:[bcdefiprsuz]|b[cdeprsu]{1,2}|[cdeprsu][bdeinprsu]{1,2}|[AF]))?"
)
DRESSED_NUMBER = (
    rf"^(?P<before>{_CURRENCY}[(+\-−–]? ?{_CURRENCY})"
    r"(?P<digits>\d+(?:[ '’]\d{3})*(?:[.,]\d{2,3})*[.,]?\d*|[.,]\d+)"
    r"(?P<exponent>(?:[eE][+-]?\d+|[dD][+-]\d+)?)"
    rf"(?P<after>-?(?: ?[%$€£¥])?\)?%?)(?P<flag>{_FLAG})$"
)
OBVIOUS_MARKERS = frozenset({"na", "n/a", "#n/a", "nan", "-nan", "null", "none", "<na>", "nat"})
_MARKERS = OBVIOUS_MARKERS | {
    *(".", "..", "...", "....", "…", ":", "-", "--", "---", "–", "—", "−", "\\n", "missing"),
    *("n.a.", "n.a", "nd", "n.d.", "n/d", "nc", "k.a.", "#na", "#nv", "#n/a n/a", "(na)"),
    *("(d)", "(s)", "(x)", "(nd)", "[x]", "[c]", "[z]", "[u]", "no data", "not available"),
    *("#div/0!", "#value!", "#ref!", "#num!", "#null!", "#name?", "#wert!", "#zahl!"),
}
_FLAGGED_MARKER = r"^(?:: ?@?[a-z]{1,4}|\.[a-z])$"  # Eurostat's and Stata's
_SLICE = 250_000


def to_texts(strings: Any) -> Texts:
    return pa.array(strings, pa.large_string())


def matches(texts: Texts, pattern: str) -> Flags:
    return np.asarray(pc.match_substring_regex(texts, pattern))


def encode(texts: Texts, reading: Reading) -> tuple[Integers, list[str]]:
    """Number the distinct labels in the order in which they first appear."""
    encoded = pc.dictionary_encode(texts)
    if len(encoded.dictionary) > max(reading.most_periods, reading.limits.max_series):
        raise LimitError(
            "too_many_cells",
            f"A column holds {len(encoded.dictionary):,} different labels, which is more than "
            "there may be periods or series. Send fewer of them.",
        )
    return np.asarray(encoded.indices, dtype=np.int64), encoded.dictionary.to_pylist()


def narrow(texts: Texts) -> Texts:
    """Turn full-width digits and the spaces of typography into their ASCII forms."""
    if pc.all(pc.string_is_ascii(texts), min_count=0).as_py():
        return texts
    # Raised digits mark footnotes, and must not turn into digits of the number.
    texts = pc.replace_substring_regex(texts, "[⁰¹²³⁴-⁹₀-₉①-⑳]+⁾?", "*")
    return pc.utf8_normalize(texts, "NFKC")


def classify(texts: Texts, reading: Reading) -> tuple[Kinds, Floats]:
    """Each trimmed text's kind, and the value of each plain number. A bare number with one comma
    has the value that it would have with a decimal comma; all other texts have NaN."""
    kinds = np.zeros(len(texts), np.uint8)
    values = np.full(len(texts), np.nan)
    own = {str(marker).strip().lower() for marker in reading.options.missing or ()}
    markers = to_texts(sorted(_MARKERS | own))
    for start in range(0, len(texts), _SLICE):
        span = slice(start, start + _SLICE)
        _classify_part(texts[span], markers, kinds[span], values[span])
    return kinds, values


def _classify_part(texts: Texts, markers: Texts, kinds: Kinds, values: Floats) -> None:
    filled, plain, comma = _bare_numbers(texts)
    others = np.flatnonzero(filled & ~plain & ~comma)
    if others.size:
        encoded = pc.dictionary_encode(texts.take(others))
        kinds[others] = _kinds_of(encoded.dictionary, markers)[np.asarray(encoded.indices)]
        plain |= kinds == PLAIN
    kinds[plain], kinds[comma] = PLAIN, DRESSED
    values[plain] = np.asarray(pc.cast(texts.filter(plain), pa.float64()))
    if comma.any():
        pointed = pc.replace_substring(texts.filter(comma), ",", ".")
        values[comma] = np.asarray(pc.cast(pointed, pa.float64()))


def _bare_numbers(texts: Texts) -> tuple[Flags, Flags, Flags]:
    """Which texts are not empty, which are like -12.5 or 12, and which like -12,5.

    Nearly all cells are, and counting their bytes is much quicker than a regular expression.
    """
    _, ends, content = texts.buffers()
    offsets = np.frombuffer(ends, np.int64, len(texts) + 1, 8 * texts.offset)
    lengths = np.diff(offsets)
    if not lengths.any():
        return lengths > 0, lengths > 0, lengths > 0
    letters = np.frombuffer(content, np.uint8)[offsets[0] : offsets[-1]]
    offsets = offsets - offsets[0]
    signs = np.flatnonzero(letters - np.uint8(ord("0")) > 9)
    bounds = np.searchsorted(signs, offsets)
    n_signs = np.diff(bounds)
    n_marks = n_signs - (letters.take(offsets[:-1], mode="clip") == ord("-"))
    mark = letters[np.append(0, signs)[bounds[1:]]] * (n_marks == 1)
    has_digit = lengths > n_signs
    plain = has_digit & ((n_marks == 0) | (mark == ord(".")))
    ends_in_digit = letters[offsets[1:] - 1] != ord(",")
    return lengths > 0, plain, has_digit & (mark == ord(",")) & ends_in_digit


def _kinds_of(texts: Texts, markers: Texts) -> Kinds:
    lower = pc.utf8_lower(texts)
    marker = np.asarray(pc.is_in(lower, markers)) | matches(lower, _FLAGGED_MARKER)
    found = [matches(texts, _PLAIN), marker, matches(narrow(texts), DRESSED_NUMBER)]
    return np.select(found, [PLAIN, MARKER, DRESSED], WORD).astype(np.uint8)
