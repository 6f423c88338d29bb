"""Find the columns of a street layer that give each street's full name."""

from collections.abc import Callable, Sequence

from pipeline.files.headings import has_word
from pipeline.sources.layers.attributes import Attributes
from pipeline.street_names import has_street_type, is_compass_point, is_street_type, street_key

# Best first. They cover Esri's local government model, NG9-1-1, TIGER, Canada's NRN and OS Open Roads.
_NAMES = (
    *("full_street_name", "full_name", "full_st_name", "st_full_name", "street_name_full", "full_road_name"),
    *("linear_name_full", "full_street", "st_name_full", "complete_street_name", "l_stname_c", "r_stname_c", "odonyme"),
    *("name", "street", "street_name", "st_name", "str_name", "road_name", "rd_name", "road", "name_1", "lst_name"),
    *("st_label", "street_label", "label", "nom", "nom_rue", "nom_voie", "rue", "strasse", "straatnaam", "gatenavn"),
)
_NAME_WORDS = ("name", "street", "road", "label", "nom")
_OTHER_NAMES = (
    *("from", "to", "cross", "begin", "end", "alias", "alt", "old", "former", "prev", "owner", "own", "user", "editor"),
    *("city", "town", "county", "muni", "place", "community", "subdivision", "type", "class", "status", "id", "route"),
)
_OTHER_STARTS = ("from", "tost", "toro", "tona", "alt", "old", "xst")
_Part = tuple[Sequence[str], Callable[[str], bool]]
_BEFORE: tuple[_Part, ...] = (
    (("st_pre_mod",), bool),
    (
        (
            "st_pre_dir",
            "lst_pre_dir",
            "pre_dir",
            "prefix_dir",
            "dir_prefix",
            "pre_direction",
            "st_prefix",
            "prefix",
            "prd",
        ),
        is_compass_point,
    ),
    (("st_pre_typ", "pre_type", "prefix_type", "typ_voie", "generique"), bool),
    (("st_pre_sep", "lie_voie", "liaison"), bool),
)
_AFTER: tuple[_Part, ...] = (
    (
        (
            *("st_pos_typ", "lst_typ", "lst_type", "street_type", "st_type", "str_type", "suf_type", "suffix_type"),
            *("post_type", "street_suffix", "st_suffix", "suffix", "road_type", "rd_type", "type", "sts"),
        ),
        is_street_type,
    ),
    (
        (
            *("st_pos_dir", "lst_pos_dir", "suf_dir", "suffix_dir", "post_dir", "dir_suffix", "post_direction"),
            *("dir_voie", "suffix", "pod"),
        ),
        is_compass_point,
    ),
    (("st_pos_mod",), bool),
)
NO_NAME = frozenset({"none", "unknown", "unnamed", "no name", "n/a"})
"""What some layers hold in place of a name, in lower case."""
_MOST_JUDGED = 500


def find_name_columns(attributes: Attributes) -> list[str]:
    """Return the column that holds full names, or else those that make one when joined. It may be none."""
    usual = attributes.headings.matching(*_NAMES)
    others = [own for own in attributes.headings.all if own not in usual and not _names_something_else(own)]
    lettered = {own: count for own in usual + others if (count := _count_lettered(attributes, own))}
    most = max((lettered[own] for own in usual if own in lettered), default=0)
    # A column that is mostly empty, beside one that is filled, holds other names.
    candidates = [own for own in lettered if lettered[own] >= most / 2]
    stems = [own for own in candidates if own in usual or has_word(own, _NAME_WORDS)]
    parts = with_parts(attributes, stems[0]) if stems else []
    # A column with an unusual heading is preferred to the stems only if it spells them out.
    candidates = [own for own in candidates if own in usual or not stems or _is_within(attributes, stems[0], own)]
    if full := next(
        (own for own in stems if own in candidates and _share(attributes, own, has_street_type) >= 0.5), None
    ):
        # Some layers keep only the compass point apart.
        return [full] if full != stems[0] else with_parts(attributes, full, only_compass=True)
    if len(parts) > 1:
        return parts
    # Whatever its heading, a column of many names such as "Oak Avenue" names the streets.
    typed = (own for own in candidates if len(attributes.filled(own)) > 2)
    return next(
        ([own] for own in typed if _share(attributes, own, has_street_type) >= 0.7),
        parts or attributes.headings.matching("name")[:1],
    )


def _names_something_else(heading: str) -> bool:
    return has_word(heading, _OTHER_NAMES) or heading.lower().replace("_", "").startswith(_OTHER_STARTS)


def _count_lettered(attributes: Attributes, column: str) -> int:
    return sum(count for cell, count in attributes.filled(column).items() if any(map(str.isalpha, cell)))


def _share(attributes: Attributes, column: str, test: Callable[[str], bool]) -> float:
    """Return the share of a column's distinct values that pass a test."""
    values = list(attributes.filled(column))
    judged = values[:: len(values) // _MOST_JUDGED + 1]
    return sum(map(test, judged)) / max(len(judged), 1)


def with_parts(attributes: Attributes, stem: str, *, only_compass: bool = False) -> list[str]:
    """Return a column of stems between the columns for what comes before and after them."""
    found: list[str] = []
    for parts in (_BEFORE, _AFTER):
        for spellings, test in parts:
            if only_compass and test is not is_compass_point:
                continue
            fitting = (own for own in attributes.headings.matching(*spellings) if _share(attributes, own, test) >= 0.6)
            found += [own for own in fitting if own not in found and not _is_within(attributes, own, stem)][:1]
        found += [stem] if parts is _BEFORE else []
    return found


def _is_within(attributes: Attributes, part: str, name: str) -> bool:
    """Say whether the names already have this part, as N Main St or North Main Street has N."""
    pairs = {pair for pair in zip(attributes.cells(part), attributes.cells(name), strict=True) if all(pair)}
    within = sum(bool(set(street_key(own).split()) & set(street_key(whole).split())) for own, whole in pairs)
    return within > len(pairs) / 2
