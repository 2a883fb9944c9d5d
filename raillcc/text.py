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


def _code_page(data: bytes) -> str:
    """Western European, unless another code page makes clearly better sense of the words."""
    from charset_normalizer.md import mess_ratio

    words = b" ".join(
        dict.fromkeys(re.findall(rb"[A-Za-z]*[\x80-\xff][\w\x80-\xff]*", data[: 10**6]))
    )

    def mess(page: str) -> float:
        try:
            return mess_ratio(words[:4000].decode(page), 10) + (0.2 if page != "cp1252" else 0)
        except UnicodeDecodeError:
            return 100.0

    return min(_CODE_PAGES, key=mess)
