"""The software that a package carries: quincunx as a wheel, and pinned requirements."""

import base64
import hashlib
import io
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from importlib import metadata
from pathlib import Path
from typing import IO

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import quincunx
from quincunx import ROOT, __version__

WHEEL = f"quincunx-{__version__}-py3-none-any.whl"

_BESIDE_THE_PACKAGE = ("Snakefile", "conf", "dgp", "profiles", "statistics")
_WHEEL_FILE = "Wheel-Version: 1.0\nGenerator: quincunx\nRoot-Is-Purelib: true\nTag: py3-none-any\n"


def write_zip(target: IO[bytes], files: Mapping[str, bytes | Path]) -> None:
    """The same files give the same bytes: no times, owners or order of the file system."""
    with zipfile.ZipFile(target, "w") as archive:
        for name, content in sorted(files.items()):
            entry = zipfile.ZipInfo(name, date_time=(1980, 1, 1, 0, 0, 0))
            entry.create_system, entry.external_attr = 3, 0o100644 << 16
            if not name.endswith((".parquet", ".png", ".whl")):
                entry.compress_type = zipfile.ZIP_DEFLATED
            archive.writestr(entry, content.read_bytes() if isinstance(content, Path) else content)


def own_wheel() -> bytes:
    """The quincunx that is running, packed again from its files."""
    installed, info = metadata.distribution("quincunx"), f"quincunx-{__version__}.dist-info"
    files = {f"quincunx/{name}": path.read_bytes() for name, path in _own_files()}
    for name in ("METADATA", "entry_points.txt", "licenses/LICENSE"):
        if text := installed.read_text(name):
            files[f"{info}/{name}"] = text.encode()
    files[f"{info}/WHEEL"] = _WHEEL_FILE.encode()
    record = [f"{name},sha256={_b64(content)},{len(content)}" for name, content in files.items()]
    files[f"{info}/RECORD"] = "\n".join([*sorted(record), f"{info}/RECORD,,\n"]).encode()
    write_zip(wheel := io.BytesIO(), files)
    return wheel.getvalue()


def _own_files() -> Iterator[tuple[str, Path]]:
    package = Path(quincunx.__file__).resolve().parent
    places = [(package, package), *((ROOT, ROOT / name) for name in _BESIDE_THE_PACKAGE)]
    for base, place in places:
        for path in [place, *place.rglob("*")]:
            name = path.relative_to(base).as_posix()
            if path.is_file() and "__pycache__" not in name and not path.name.startswith("."):
                yield name, path


def _b64(content: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()


def pinned(recorded: Iterable[Mapping[str, str]]) -> dict[str, str]:
    """The libraries that the manifests record, at those versions, and all that they and quincunx
    require, at the versions installed now."""
    versions = {str(canonicalize_name(n)): v for found in recorded for n, v in found.items()}
    versions.pop("python", None)
    pins: dict[str, str] = {}
    seen: set[tuple[str, str]] = set()
    waiting = [(name, "") for name in ["quincunx", *versions]]
    while waiting:
        name, extra = wanted = waiting.pop()
        if wanted in seen:
            continue
        seen.add(wanted)
        try:
            installed = metadata.distribution(name)
        except metadata.PackageNotFoundError:
            continue
        pins[name] = installed.version
        for needed in map(Requirement, installed.requires or ()):
            if needed.marker is None or needed.marker.evaluate({"extra": extra}):
                waiting += [(canonicalize_name(needed.name), e) for e in ("", *needed.extras)]
    return {name: v for name, v in sorted((pins | versions).items()) if name != "quincunx"}
