"""Every name, argument, flag and JSON key of each release still works. Never edit the recorded files."""

import json
from pathlib import Path

import pytest
from released import surface

RELEASES = sorted(Path(__file__).parent.glob("*.json"))


@pytest.fixture(params=RELEASES, ids=lambda path: path.stem)
def release(request):
    return json.loads(request.param.read_text(encoding="utf-8"))


def missing(then, now):
    return {name: lost for name in then if (lost := set(then[name]) - set(now.get(name, ())))}


def test_names_and_arguments(release):
    names = surface.public_names()
    assert set(release["names"]) <= set(names)
    for name, then in release["functions"].items():
        now = surface.parameters(names[name])
        assert now["by_position"][: len(then["by_position"])] == then["by_position"], name
        assert set(then["by_name"]) <= set(now["by_name"]), name
        assert set(now["required"]) <= set(then["required"]), name


def test_keys_options_and_flags(release):
    kinds = {name: surface.public_names()[name] for name in release["keys"]}
    assert missing(release["keys"], {name: kind.known_keys() for name, kind in kinds.items()}) == {}
    assert missing(release["options"], {name: kind.options_type.model_fields for name, kind in kinds.items()}) == {}
    assert missing(release["flags"], surface.flags()) == {}


def test_attributes_and_json_keys(release):
    results = surface.results()
    assert missing(release["attributes"], {name: dir(result) for name, result in results.items()}) == {}
    assert missing(release["json"], {name: result.to_dict() for name, result in results.items()}) == {}
