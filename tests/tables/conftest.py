import pytest

import lotsize


@pytest.fixture
def read(tmp_path):
    """Save text or bytes as a table, and load it as a joint problem."""

    def load(content, name="items.csv", **keys):
        path = tmp_path / name
        if content is not None:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return lotsize.load(path, **{"model": "joint", "major_setup_cost": 100} | keys)

    return load


@pytest.fixture
def refusal(read):
    """The message with which a table is refused."""

    def message(*arguments, **keys):
        with pytest.raises(lotsize.InputError) as caught:
            read(*arguments, **keys)
        return str(caught.value)

    return message


@pytest.fixture
def clean():
    return [
        {"name": "007", "demand": 1200, "setup_cost": 12.5, "holding_cost": 0.35},
        {"name": "NA", "demand": 15400.5, "setup_cost": 1250.75, "holding_cost": 1.125},
        {"name": "Müsli", "demand": 300, "setup_cost": 8, "holding_cost": 2.4},
    ]
