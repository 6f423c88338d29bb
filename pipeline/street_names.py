"""Match a street's name as people write it, such as ``N 5TH AV``, to the names that the street data has."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from difflib import SequenceMatcher
from enum import IntEnum
from functools import cached_property
from itertools import islice, product

from pipeline.files.spelling import name_key, near_names

_Words = tuple[str, ...]
_Index = dict[str, list[str]]


def _spellings(groups: str) -> dict[str, list[str]]:
    """Return each spelling with the words that it may stand for. A group is a word, and then its other spellings."""
    meanings: dict[str, list[str]] = {}
    for group in groups.split(","):
        for spelling in (words := group.split()):
            meanings.setdefault(spelling, []).append(words[0])
    return meanings


# Saint and Street, or Doctor and Drive, are one word here: their place in a name tells them apart.
_TYPES = _spellings("""
    street st str saint, avenue ave av aven avn avnue avenida avda, road rd, drive dr drv doctor, lane ln la,
    boulevard blvd boul blv bd bvd bl, court ct crt, place pl, crescent cres cr crsnt, circle cir circ crcl cr ci,
    terrace ter terr tce te terrasse tsse, trail trl tr, terrace tr, way wy, parkway pkwy pky pkway pw,
    highway hwy hw hiway, freeway fwy, expressway expy expwy, turnpike tpke tpk, square sq, alley aly al ally,
    close cl, commons cmns common cmn, cove cv, crossing xing, gardens gdns garden gdn, grove grv gr, green grn gr,
    heights hts, loop lp, park pk prk, pike pk, path pth, plaza plz, row, run, walk wk wlk, gate gt, mews, parade pde,
    bypass byp, circuit cct, esplanade espl, trace trce, landing lndg, pass, bend bnd, sideroad sdrd, line, wharf whf,
    route rte rt, rue, chemin ch, montee mtee, rang rg, impasse imp, allee, croissant crois, promenade prom, ruelle rle,
    autoroute aut, quai, strasse straat, platz, gata gaten, veien vei vn, calle, paseo, carretera ctra, rua,
    travessa tv, praca, via, viale vle, piazza pza, corso cso, улица ул, переулок пер, проспект просп,
    бульвар бул, площадь пл, шоссе ш, набережная наб
""")
_DIRECTIONS = _spellings("""
    north n no nth nord, south s so sth sud, east e est, west w o ouest, northeast ne, northwest nw, southeast se,
    southwest sw
""")
_OTHER_WORDS = _spellings("""
    sainte ste, mount mt mont, mountain mtn mt, fort ft, point pt, port pt, extension ext extn, center ctr centre cntr,
    creek crk ck cr, hill hl, hills hls, hollow holw, lake lk, ridge rdg, river riv, valley vly, view vw, village vlg,
    spring spg, springs spgs, station sta stn, junction jct, bridge brg br, branch br, brook brk, estates ests,
    meadow mdw, meadows mdws, manor mnr, harbor harbour hbr, island is, forest frst, field fld, falls fls, mill ml,
    corner cor, corners cors, circles cirs, courts cts, shore shr, shores shrs, pines pnes, knoll knl,
    orchard orch, summit smt, vista vis, glen gln, bluff blf, canyon cyn, haven hvn, ranch rnch,
    county co cty, township twp, concession conc, regional reg, private pvt, upper upr,
    lower lwr, great gt, junior jr, senior sr, general gen, president pres, reverend rev, captain capt, and &
""")
_TRANSLATED_TYPES = {"rue": "street", "chemin": "road", "croissant": "crescent", "promenade": "drive"}
_ROUTE_TYPES = ((), ("route",), ("highway",))
_PARTICLES = frozenset({"the", "de", "du", "des", "la", "le", "les", "l", "d", "da", "do", "dos", "das", "del", "di"})

_NUMBER_WORDS = (
    "one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen seventeen "
    "eighteen nineteen",
    "first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth thirteenth fourteenth "
    "fifteenth sixteenth seventeenth eighteenth nineteenth",
    "premiere deuxieme troisieme quatrieme cinquieme sixieme septieme huitieme neuvieme dixieme onzieme douzieme",
)
_TENS = {
    stem + ending: 10 * tens
    for tens, stem in enumerate(("twent", "thirt", "fort", "fift", "sixt", "sevent", "eight", "ninet"), start=2)
    for ending in ("y", "ieth")
}
_NUMBERS = _TENS | {word: number for words in _NUMBER_WORDS for number, word in enumerate(words.split(), start=1)}
# A bare "e" makes an ordinal only in French, as in "5e Avenue". Route 5E is not Route 5.
_ORDINAL = re.compile(r"\b0*(\d+)(?:st|nd|rd|th|i?eme|i?ere|er|re|e(?= (?:av|rue|r?a?n?g)))?\b")
_JOINED_TYPE = re.compile(r"(?<=\w{3})(?:(strasse|straat|platz|gata|gaten|gt|veien|vn)|str)\b")
_MOST_READINGS = 16
_MOST_LISTED = 8
_LEAST_LIKENESS = 0.8


class StreetNames:
    """The names in some street data, looked up as people write them.

    >>> names = StreetNames(["North 5th Avenue", "Saint John Street", "Oak Street", "Oak Court"])
    >>> names.find("N FIFTH AV"), names.find("St. John St")
    (['North 5th Avenue'], ['Saint John Street'])
    >>> names.candidates("Oak")
    [['Oak Court'], ['Oak Street']]
    """

    def __init__(self, names: Iterable[str]) -> None:
        self._names = sorted(set(names))
        self._exact: _Index = {}
        for name in self._names:
            self._exact.setdefault(name_key(name), []).append(name)

    def find(self, written: str) -> list[str]:
        """Return the data's spellings of the one street that fits, or raise a ValueError that says what might."""
        streets = self.candidates(written)
        if len(streets) == 1:
            return streets[0]
        if streets:
            listed = " or ".join(repr(street[0]) for street in streets[:_MOST_LISTED])
            more = f", or {len(streets) - _MOST_LISTED:,} more" if len(streets) > _MOST_LISTED else ""
            raise ValueError(f"{written!r} could be {listed}{more}. Write the name in full.")
        near = " or ".join(map(repr, self._near(written)))
        advice = f"Did you mean {near}?" if near else "Write the name as the street data has it."
        raise ValueError(f"no street is named {written!r}. {advice}")

    def candidates(self, written: str) -> list[list[str]]:
        """Return the streets that fit best, each as its spellings in the data.

        The best fit is the exact name; then the same words, abbreviated or not; then those words in another order or
        language; and last a name from which the type or the compass point was left out.
        """
        if exact := self._exact.get(name_key(written)):
            return [list(exact)]
        spelt, reordered, shortened = self._indexes
        readings = _readings(written)
        parts = [_parts(words) for words in readings]
        whole = [_key(*own) for own in parts]
        for index, keys in (
            (spelt, [" ".join(words) for words in readings]),
            (reordered, whole),
            (shortened, whole),
            # Some layers hold no types.
            (self._without_type, [_key(compass, stem) for compass, stem, _ in parts]),
        ):
            streets: _Index = {}
            for name in sorted({name for key in keys for name in index.get(key, ())}):
                streets.setdefault(street_key(name), []).append(name)
            if streets:
                return list(streets.values())
        return []

    @cached_property
    def _indexes(self) -> tuple[_Index, _Index, _Index]:
        spelt: _Index = {}
        reordered: _Index = {}
        shortened: _Index = {}
        for name in self._names:
            for words in _readings(name):
                compass, stem, kind = _parts(words)
                spelt.setdefault(" ".join(words), []).append(name)
                reordered.setdefault(_key(compass, stem, kind), []).append(name)
                for key in {_key(compass, stem), _key(stem, kind), _key(stem)}:
                    shortened.setdefault(key, []).append(name)
        return spelt, reordered, shortened

    @cached_property
    def _without_type(self) -> _Index:
        index: _Index = {}
        for name in self._names:
            for compass, stem, kind in map(_parts, _readings(name)):
                if not kind:
                    index.setdefault(_key(compass, stem), []).append(name)
        return index

    def _near(self, written: str) -> list[str]:
        """Return the names that are spelt nearly alike, or else that differ only in their type or compass point."""
        same_stem = [name for words in _readings(written) for name in self._indexes[2].get(_key(_parts(words)[1]), ())]
        return near_names(written, self._names) or list(dict.fromkeys(same_stem))[:3]


def street_key(name: str) -> str:
    """Return a key under which the spellings of one name are equal.

    >>> street_key("N. Twenty-First St") == street_key("North 21st Street")
    True
    """
    return " ".join(next(iter(_readings(name)), ()))


class Likeness(IntEnum):
    """How alike two names are, for streets that are known to lie at the same place."""

    DIFFERENT = 0
    SIMILAR = 1
    """They differ in their type, or by a slip of spelling."""
    SAME_STREET = 2
    """They differ at most in a compass point, the word Extension, or what comes before a route's number."""


def likeness(written: str, mapped: str) -> Likeness:
    """Compare an address's street with the name of a street beside it.

    >>> pairs = ("US ROUTE 7 N", "US 7"), ("Oak Ln", "Oak Drive"), ("Macintyre Ln", "McIntyre Lane"), ("1 St", "11 St")
    >>> [likeness(*pair).name for pair in pairs]
    ['SAME_STREET', 'SIMILAR', 'SIMILAR', 'DIFFERENT']
    """
    best = Likeness.DIFFERENT
    for one, other in product(_readings(written), _readings(mapped)):
        (_, stem, kind), (_, its_stem, its_kind) = (_parts(_without_extension(words)) for words in (one, other))
        key, its_key = _key(stem), _key(its_stem)
        is_route = all(len(own) > 1 or its in _ROUTE_TYPES for own, its in ((stem, kind), (its_stem, its_kind)))
        if key == its_key and (kind == its_kind or not (kind and its_kind)):
            return Likeness.SAME_STREET
        if is_route and stem[-1] == its_stem[-1] and stem[-1][0].isdigit():
            return Likeness.SAME_STREET
        same_numbers = re.findall(r"\d+", key) == re.findall(r"\d+", its_key)
        whole, its_whole = _key(stem, kind), _key(its_stem, its_kind)
        if same_numbers and (
            key == its_whole or whole == its_key or SequenceMatcher(None, key, its_key).ratio() >= _LEAST_LIKENESS
        ):
            best = Likeness.SIMILAR
    return best


def _without_extension(words: _Words) -> _Words:
    return words[:-1] if len(words) > 1 and words[-1] == "extension" else words


def has_street_type(name: str) -> bool:
    """Say whether a name has a type, such as Street or Rue, as well as a stem."""
    return any(_parts(words)[2] for words in _readings(name))


def is_street_type(word: str) -> bool:
    """Say whether a word is a type of street, in full or abbreviated."""
    return name_key(word).rstrip(".") in _TYPES


def is_compass_point(word: str) -> bool:
    """Say whether a word is a compass point, in full or abbreviated."""
    return "".join(_words(word)) in _DIRECTIONS


def _readings(name: str) -> list[_Words]:
    """Return what a name's words may stand for, the likeliest reading first."""
    words = list(_words(name))
    choices = [_meanings(word, words, place) for place, word in enumerate(words)]
    return list(islice(product(*choices), _MOST_READINGS)) if words else []


def _words(name: str) -> Iterator[str]:
    # Only Latin letters lose their accents: in other scripts a mark makes another letter.
    plain = re.sub("(?<=[a-z])[\u0300-\u036f]+", "", unicodedata.normalize("NFD", name_key(name)))
    plain = re.sub(r"\b([ns])\.? ?([ew])\b\.?(?= \S+ \S|$)", r"\1\2", unicodedata.normalize("NFC", plain))
    plain = re.sub(r"\b(north|south)[ -](east|west)\b", r"\1\2", re.sub(r"\b([ld])'", r"\1 ", plain).replace("'", ""))
    plain = _JOINED_TYPE.sub(lambda found: f" {found[1] or 'strasse'}", re.sub(r"[\s.,/()#_-]+", " ", plain))
    words = _ORDINAL.sub(r"\1", plain).split()
    while words:
        word = words.pop(0)
        if word in _TENS and words and _NUMBERS.get(words[0], 10) < 10:
            yield str(_TENS[word] + _NUMBERS[words.pop(0)])
        else:
            yield str(_NUMBERS.get(word, word))


def _meanings(word: str, words: list[str], place: int) -> list[str]:
    if word in _DIRECTIONS:
        # E Street is named for a letter, and is not East Street.
        is_letter = len(word) == 1 and len(words) == 2 and words[1 - place] in _TYPES
        return [word] if is_letter else _DIRECTIONS[word]
    if word in _PARTICLES and place < len(words) - 1:
        return [word]
    return list(dict.fromkeys(_TYPES.get(word, []) + _OTHER_WORDS.get(word, []))) or [word]


def _parts(words: _Words) -> tuple[_Words, _Words, _Words]:
    """Split a reading into its compass points, its stem and its type. The stem is never empty."""
    stem, compass, kind = list(words), [], []
    if len(stem) > 2 and stem[-1] in _DIRECTIONS:
        compass.append(stem.pop())
    if len(stem) > 2 and stem[-1][0].isdigit() and stem[-2] in ("route", "highway"):
        del stem[-2]
    # A name that starts with the word for Street or Drive starts with Saint or Doctor.
    if len(stem) > 1 and stem[0] in _TRANSLATED_TYPES:
        kind.append(stem.pop(0))
    elif len(stem) > 1 and stem[-1] in _TYPES:
        kind.append(stem.pop())
    elif len(stem) > 1 and stem[0] in _TYPES and stem[0] not in ("street", "drive", *_PARTICLES):
        kind.append(stem.pop(0))
    for end in (0, -1):
        if len(stem) > 1 and stem[end] in _DIRECTIONS:
            compass.append(stem.pop(end))
    while len(stem) > 1 and stem[0] in _PARTICLES:
        del stem[0]
    return tuple(sorted(compass)), tuple(stem), tuple(_TRANSLATED_TYPES.get(word, word) for word in kind)


def _key(*parts: _Words) -> str:
    """Join words without spaces, so that Mc Donald is McDonald. Numbers stay apart."""
    return re.sub(r"(?<!\d) | (?!\d)", "", " ".join(word for part in parts for word in part))
