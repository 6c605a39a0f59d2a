from textwrap import dedent

import pytest

from quincunx.errors import InputError
from quincunx.study.loading import load_study


@pytest.fixture
def write(tmp_path):
    """Writes text or bytes to a path below a new study folder."""

    def write_file(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(dedent(content).encode() if isinstance(content, str) else content)
        return path

    return write_file


@pytest.fixture
def load(write, tmp_path):
    """Reads a study from a file with this content."""
    return lambda content, *overrides: load_study(write("s.yaml", content), overrides, tmp_path)


@pytest.fixture
def refusal(load):
    """The message that a study with this content gets."""

    def message(content, *overrides):
        with pytest.raises(InputError) as caught:
            load(content, *overrides)
        return str(caught.value)

    return message
