"""Detect text that was decoded as Windows-1252 but saved in another code page.

Such text decodes without an error, so the only sign is words that no Western language would have.
"""

import re
from itertools import islice

# The accented letters that one word of a Western language may have.
_ALPHABETS = (
    *("àâæçéèêëîïôœùûüÿ", "áéíñóúü", "áâãàçéêíóôõú", "àèéìíòóùú", "àçèéíïòóúü"),  # French to Catalan
    *("äéöüß", "áèéêëíïóöúü", "äåéöüšž", "åæéèêøóòôü", "áæðéíóöúýþ"),  # German to Icelandic
)
_ACCENTS = r"\x80-\xff\u0152-\u0192"
_ACCENTED_WORD = re.compile(
    rf"[^\x00-\x7f\u2013\u2014\u2026]{{4,}}|(?<![A-Za-z])[A-Za-z]*+[{_ACCENTS}][A-Za-z{_ACCENTS}]*"
)
_NOT_WESTERN = re.compile(
    r"""
    # Bytes that Windows-1252 leaves unused.
    [\x80-\x9f]
    # Cyrillic, Greek or Japanese, as a run of accents.
    | [^a-z]{4} | ^[à-ÿ]{3}$
    # Signs where letters would be.
    | [a-z][¹³¾¿±¶][a-zà-ÿ] | [a-z]{3}[¹³¾]$ | ^[£¥¯¼ª¦][a-zà-ÿ]{2} | [a-zã]{2}º[a-z]
    # Letters where no Western word has them.
    | [ìù][a-z] | õ(?!e) | œ[bcfgjmnpwz] | ø[íì] | ^è[aeiou] | [ae]è | [èê]k | iæ([aeu]|ev[aeo])?$
    | ñ[bcdklstz] | ã[lnr] | þ[bcdklmnpst] | ðd
    """,
    re.VERBOSE,
)
# Up to this share of the accented words may look foreign, since a Western town can have a few foreign names.
_MOST_ODD_SHARE = 0.1
_WORDS_JUDGED = 10_000


def first_foreign_word(text: str) -> re.Match[str] | None:
    """Return the first word which shows that a text, read as Windows-1252, was saved in another code page.

    >>> first_foreign_word("Main Street, Dvořákova".encode("cp1250").decode("cp1252"))[0]
    'Dvoøákova'
    """
    words = list(islice(_ACCENTED_WORD.finditer(text.replace("\xa0", " ")), _WORDS_JUDGED))
    odd = [word for word in words if _is_foreign(word[0].lower())]
    return odd[0] if len(odd) > _MOST_ODD_SHARE * len(words) else None


def _is_foreign(word: str) -> bool:
    """Tell whether a lower-case word has a pattern or a mix of accents that no Western language uses."""
    accented = {letter for letter in word if letter.isalpha() and not letter.isascii()} - set("ªºµ")
    return bool(_NOT_WESTERN.search(word)) or not any(accented.issubset(alphabet) for alphabet in _ALPHABETS)
