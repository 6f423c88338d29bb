"""The JSON Schema is current, agrees with the config reader, and agrees with the config reference."""

import json
import re
from pathlib import Path

import pytest
import yaml
from jsonschema import Draft202012Validator

from pipeline.config import config_from_dict
from pipeline.config.json_schema import json_schema
from pipeline.errors import InputError

ROOT = Path(__file__).parents[2]
SCHEMA = json_schema()
VALIDATOR = Draft202012Validator(SCHEMA)
REFERENCE = (ROOT / "docs/config.md").read_text(encoding="utf-8")


def parts(schema):
    """Yield a schema, and each that it refers to or offers in its place."""
    yield schema
    if "$ref" in schema:
        target = SCHEMA
        for name in schema["$ref"].split("/")[1:]:
            target = target[name]
        yield from parts(target)
    for other in [*schema.get("anyOf", []), *([schema["items"]] if "items" in schema else [])]:
        yield from parts(other)


def keys_of(schema, prefix=""):
    for part in parts(schema):
        for key, inner in part.get("properties", {}).items():
            if "." not in key:
                yield prefix + key, inner
                yield from keys_of(inner, f"{prefix}{key}.")


def reference_rows():
    """Yield each dotted key that a table lists, with the text of its default, if the table has defaults."""
    section, columns = "", []
    for line in REFERENCE.splitlines():
        if line.startswith("#"):
            section = "".join(f"{name}." for name in re.findall(r"^#+ `([\w.]+)`$", line))
        elif re.match(r"\| [A-Z]", line):
            columns = line.strip("| ").split(" | ")
        elif line.startswith("| `") and columns[0] in ("Key", "Selector", "Change"):
            names, default = line.split("|")[1:3]
            for name in re.findall(r"`(.*?)`", names):
                yield section + name, default.strip() if columns[1] == "Default" else None


KEYS = dict(keys_of(SCHEMA))


def test_the_stored_schema_is_current():
    Draft202012Validator.check_schema(SCHEMA)
    assert json.loads((ROOT / "docs/config.schema.json").read_bytes()) == SCHEMA, "Run make schema."


def test_the_reference_has_every_key_and_choice():
    named = {word for code in re.findall(r"`([^`\n]+)`", REFERENCE) for word in re.findall(r"\w+", code)}
    choices = {
        choice.removesuffix("_link")
        for key, schema in KEYS.items()
        for part in parts(schema)
        for choice in part.get("enum", [])
        if key != "solver.method"
    }
    # One paragraph covers all the keys that take a unit in place of their suffix.
    keys = [key for key, schema in KEYS.items() if " with a unit, " not in schema.get("description", "")]
    assert {key.rpartition(".")[2].removesuffix("_link") for key in keys} | choices <= named


def test_the_reference_has_no_other_keys_and_the_right_defaults():
    rows = dict(reference_rows())
    assert rows.keys() <= KEYS.keys()
    # The name comes from the area.
    with_defaults = [key for key in rows if "default" in KEYS[key] and key != "name"]
    assert len(with_defaults) > 20
    for key in with_defaults:
        stated = yaml.safe_load(rows[key].strip("`"))
        assert stated == (KEYS[key]["default"][:5] if key == "start_time" else KEYS[key]["default"]), key


def test_every_config_and_example_is_valid():
    texts = [
        path.read_text(encoding="utf-8") for path in (*ROOT.glob("configs/*.yaml"), *ROOT.glob("tests/*/*/*.yaml"))
    ]
    for page in (ROOT / "README.md", *ROOT.glob("docs/*.md")):
        texts += re.findall(r"^```yaml\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M)
    assert len(texts) > 25
    for text in texts:
        VALIDATOR.validate(json.loads(json.dumps(yaml.safe_load(text))))


@pytest.mark.parametrize(
    ("text", "is_valid"),
    [
        ("{area.place: Oslo, streets.columns.name: Street}", True),
        ("{depot: '1 Mill Lane, Gridby', end: {lat: 1, lon: 2}}", True),
        ("fleet: [{count: 2, classes: primary, exempt: hgv}]", True),
        ("streets.columns: {class: Type, oneway: {column: Way, forward: 1}}", True),
        ("{vehicle: {height: 11 ft 6 in, weight_t: 26 st}, solver.time_limit: 2 min}", True),
        ("fleet: [{capacity: 15000 lb}]", True),
        ("vehicle.height: 12", False),
        ("vehicle.height_m: tall", False),
        ("area.palce: Oslo", False),
        ("vehicle: {mode: lorry}", False),
        ("vehicle.service_kmh: 0", False),
        ("service.classes: [primry]", False),
        ("solver: {method: best}", False),
        ("depot: {lat: 1}", False),
        ("fleet: [{count: 251}]", False),
        ("streets.columns: {oneway: {column: Way, up: 1}}", False),
    ],
)
def test_the_schema_and_the_reader_agree(text, is_valid):
    assert VALIDATOR.is_valid(yaml.safe_load(text)) == is_valid
    if is_valid:
        config_from_dict(yaml.safe_load(text))
    else:
        with pytest.raises(InputError):
            config_from_dict(yaml.safe_load(text))
