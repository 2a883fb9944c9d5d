"""Bytes to text, for data files and parameter files alike."""

import codecs
import re

from raillcc.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_STRAY = re.compile("[\udc80-\udcff]")
_NONSENSE = re.compile(
    r"\ufffd|[^\W\d]([^\w\s’´–—°/]|[¹²³¼½¾])[^\W\d]"  # a symbol inside a word
    r"|[£¥¯™•†‡„”][^\W\d]|[^\W\d][£¥¯†‡„³¹]"  # or an unlikely one at its edge
    r"|[a-zß-ÿ][À-ÞŠŒŽŸ]|[À-ÿĀ-ž]{4}"  # a capital inside it, or nothing but accents
    r"|[a-zA-Z][Ѐ-ӿ]|[Ѐ-ӿ][a-zA-Z]"  # two alphabets in one word
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp850", "mac_roman"]


def decode(data: bytes, name: str, encoding: str | None = None) -> tuple[str, str | None]:
    """The text, and a note to show the user if its encoding had to be guessed."""
    marked = next((codec for mark, codec in _MARKS.items() if data.startswith(mark)), None)
    encoding = marked or encoding or _unmarked_utf16(data[:2000])
    try:
        return data.decode(encoding or "utf-8"), None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        if encoding:
            raise InputError(
                f"{name}, line {line}: this is not {encoding} text. Check `encoding`."
            ) from None
    if mixed := _mostly_utf8(data):
        return mixed, f"UTF-8 but for a few bytes, read as cp1252; the first is on line {line}"
    guess = _code_page(data)
    try:
        text = data.decode(guess)
    except UnicodeDecodeError:
        raise InputError(
            f"{name}, line {line}: this is not UTF-8, and its code page is unclear. "
            "Set `encoding`, for example to cp1250."
        ) from None
    at = re.search(r"[^\x00-\x7f]", text)
    sample = " ".join(text[max(0, at.start() - 10) : at.end() + 10].split()) if at else ""
    return text, f"not UTF-8, so read as {guess}. If {sample!r} looks wrong, set `encoding`"


def _unmarked_utf16(head: bytes) -> str | None:
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _mostly_utf8(data: bytes) -> str | None:
    """Rows pasted in from another program must not turn every good letter into two wrong ones."""
    text = data.decode("utf-8", "surrogateescape")
    if len(_STRAY.findall(text)) > len(re.findall("[\xa0-\u017f]", text)):
        return None
    return _STRAY.sub(lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252", "replace"), text)


def _code_page(data: bytes) -> str:
    """Western European, unless that makes nonsense of the words."""
    from charset_normalizer.md import mess_ratio

    found = re.findall(rb"[A-Za-z]*[\x80-\xff][\w\x80-\xff]*", data[: 10**6])
    words = b" ".join(dict.fromkeys(found))[:4000]

    def nonsense(page: str) -> tuple[int, float]:
        text = words.decode(page, "replace")
        odd = len(_NONSENSE.findall(text))
        return odd, mess_ratio(text, 10) if odd else 0

    return min(_CODE_PAGES, key=nonsense)
