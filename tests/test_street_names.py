"""Street names as people write them."""

import pytest

from pipeline.street_names import StreetNames, has_street_type

NAMES = [
    *("Main Street", "North 5th Avenue", "South 5th Avenue", "Saint John Street", "Harvard Commons", "Oak Court"),
    *("Oak Crescent", "Oak Circle", "Twenty-First Street", "Rue Sainte-Catherine Ouest", "Avenue du Parc", "E Street"),
    *("Chemin de la Côte-Sainte-Catherine", "12e Avenue", "East Street", "Hauptstraße", "Тверская улица", "Broadway"),
    *("O'Brien Road", "McDonald Drive", "Northeast Glisan Street", "VT 125", "Route 5E", "Route 5", "ELM ST"),
    *("Doctor King Drive", "Avenue de l'Épée", "North Park Street", "Mount Auburn Street", "Kirkeveien"),
]


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("MAIN ST", "Main Street"),
        ("main", "Main Street"),
        ("N 5TH AV", "North 5th Avenue"),
        ("Fifth Ave. S.", "South 5th Avenue"),
        ("ST JOHN ST", "Saint John Street"),
        ("St. John", "Saint John Street"),
        ("HARVARD CMNS", "Harvard Commons"),
        ("Oak Ct", "Oak Court"),
        ("21ST ST", "Twenty-First Street"),
        ("rue Ste-Catherine O.", "Rue Sainte-Catherine Ouest"),
        ("Sainte Catherine St W", "Rue Sainte-Catherine Ouest"),
        ("Parc Ave", "Avenue du Parc"),
        ("ch. Cote Ste Catherine", "Chemin de la Côte-Sainte-Catherine"),
        ("12ième av", "12e Avenue"),
        ("E ST", "E Street"),
        ("EAST ST", "East Street"),
        ("Hauptstr.", "Hauptstraße"),
        ("ул. Тверская", "Тверская улица"),
        ("Broadway Ave", "Broadway"),
        ("OBRIEN RD", "O'Brien Road"),
        ("MC DONALD DR", "McDonald Drive"),
        ("N.E. Glisan St", "Northeast Glisan Street"),
        ("VT ROUTE 125", "VT 125"),
        ("RTE 5", "Route 5"),
        ("Elm Street", "ELM ST"),
        ("DR KING DR", "Doctor King Drive"),
        ("av. de l\u2019Epee", "Avenue de l'Épée"),
        ("North Park", "North Park Street"),
        ("MT AUBURN ST", "Mount Auburn Street"),
        ("Kirkevn.", "Kirkeveien"),
    ],
)
def test_the_one_street_that_fits_is_found(written, meant):
    assert StreetNames(NAMES).find(written) == [meant]


@pytest.mark.parametrize(
    ("written", "message"),
    [
        ("5th Ave", "could be 'North 5th Avenue' or 'South 5th Avenue'"),
        ("Oak CR", "could be 'Oak Circle' or 'Oak Crescent'"),
        ("Main Avenue", "no street is named 'Main Avenue'"),
        ("N Main St", "no street is named 'N Main St'. Did you mean 'Main Street'"),
        ("Mian Street", "Did you mean 'Main Street'"),
        ("Street", "no street is named"),
        ("...", "no street is named"),
    ],
)
def test_no_other_street_is_guessed(written, message):
    with pytest.raises(ValueError, match=message):
        StreetNames(NAMES).find(written)


def test_an_exact_name_wins_and_spellings_of_one_name_go_together():
    names = StreetNames(["Main St", "Main Street", "Main", "North Main Street"])
    assert names.find("main st") == ["Main St"]
    assert names.find("Main") == ["Main"]
    assert names.find("Main Str.") == ["Main St", "Main Street"]


def test_a_bare_stem_has_no_type():
    assert [has_street_type(name) for name in ("Elm St N", "Rue Roy", "Elm", "St John")] == [True, True, False, False]
