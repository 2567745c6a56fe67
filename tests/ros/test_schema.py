"""`joule schema`, as an editor's validator reads it."""

import json

import pytest
import yaml
from jsonschema.validators import validator_for

from joule_tools.cli import joule


@pytest.fixture(scope="module")
def validator():
    schema = json.loads(joule("schema"))
    validator_for(schema).check_schema(schema)
    return validator_for(schema)(schema)


def validate_all(validator, folder):
    files = sorted(folder.glob("*.yaml"))
    assert files
    for file in files:
        for scenario in filter(None, yaml.safe_load_all(file.read_text("utf-8"))):
            validator.validate(scenario)


@pytest.mark.parametrize("task", ["pickup", "tour", "push", "fleet", "jobs"])
def test_the_examples_are_valid(validator, tmp_path, task):
    joule("example", task, tmp_path)
    validate_all(validator, tmp_path)


def test_the_reference_cases_are_valid(validator, reference_data):
    validate_all(validator, reference_data / "cases")


@pytest.mark.parametrize(
    ("keys", "right", "wrong"),
    [
        ("name: 12", "name", "nmae"),
        ("map: {cell_m: 1}", "cell_m", "cell"),
        ("robot: {drive: car}", "car", "cart"),
        ("start: [1, 2]", "1, 2", "1"),
        ("collect: [{mass_kg: 1, at: []}]", "mass_kg", "mass"),
        ("objects: [{at: [1, 1], size_m: [1, 1]}]", "size_m", "size"),
        ("robots: [{start: [1, 1], goal: [2, 2], robot: {radius_m: 1}}]", "radius_m", "radius"),
        ("people: [{route: [], repeat: true}]", "repeat", "repeats"),
    ],
)
def test_a_slip_is_invalid_at_every_depth(validator, keys, right, wrong):
    text = f"task: fleet\n{keys}"
    validator.validate(yaml.safe_load(text))
    assert not validator.is_valid(yaml.safe_load(text.replace(right, wrong)))
