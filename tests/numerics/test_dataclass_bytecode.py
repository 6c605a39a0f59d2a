"""A dataclass that is made from kept bytecode behaves as any other."""

import dataclasses

import pytest

from quincunx.numerics import dataclass_bytecode
from quincunx.numerics.dataclass_bytecode import KeptBytecode


def behaviour(default):
    @dataclasses.dataclass(frozen=True, order=True)
    class Point:
        x: int
        y: int = default

    with pytest.raises(dataclasses.FrozenInstanceError):
        Point(1).x = 2
    return repr(Point(1)), hash(Point(1)), Point(1) == Point(1, 2), Point(1) < Point(1, 3)


def test_it_is_compiled_once_and_again_if_the_file_is_damaged(tmp_path, monkeypatch):
    file, expected, compiled = tmp_path / "kept", {d: behaviour(d) for d in (2, 3)}, []

    def counting(*arguments, **keywords):
        compiled.append(arguments)
        return compile(*arguments, **keywords)

    def compiles(default):
        compiled.clear()
        kept = KeptBytecode(file)
        with monkeypatch.context() as patch:
            patch.setattr(dataclasses, "exec", kept.execute, raising=False)
            patch.setattr(dataclass_bytecode, "compile", counting, raising=False)
            assert behaviour(default) == expected[default]
        kept.save()
        return bool(compiled)

    assert [compiles(2), compiles(3)] == [True, False]
    file.write_bytes(file.read_bytes()[:-10])
    assert [compiles(2), compiles(2)] == [True, False]
