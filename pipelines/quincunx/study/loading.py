"""Find a study by its name or file, and read it."""

import logging
import os
from collections.abc import Mapping, Sequence
from itertools import chain
from pathlib import Path

import yaml

from quincunx import ROOT
from quincunx.errors import InputError, Source, suggest
from quincunx.language.catalogue import Catalogue
from quincunx.language.model import UserCode
from quincunx.language.signatures import is_random
from quincunx.language.tree import Call, spell, walk
from quincunx.language.user_code.functions import read_user_code
from quincunx.study import limits
from quincunx.study.assembly import assemble
from quincunx.study.composition import compose
from quincunx.study.decoding import read_bytes, shown
from quincunx.study.settings_files import SUFFIXES, conf_folders
from quincunx.study.study import Study
from quincunx.study.yaml_reading import plain_letters, read_scalar, read_yaml


def load_study(
    name_or_file: str | os.PathLike[str], overrides: Sequence[str] = (), folder: Path | None = None
) -> Study:
    """The study in a YAML file, or the one of this name in conf/experiment/.

    `folder` is the working folder. Its own conf/ comes before the packaged one.
    """
    if isinstance(overrides, str):
        raise InputError(f'Overrides are a list, as in overrides=["{overrides}"].')
    file, home = find_study(name_or_file, folder)
    settings = compose(file, home, overrides)

    def find_file(name: str, place: Source) -> bytes:
        naming = Path(place.file).absolute().parent if place.line else _working(folder)
        folders = [naming, file.parent, *(conf / "data" for conf in conf_folders(home)), home]
        return read_bytes(_find_data(name, folders, place), limits.DATA_FILE_BYTES)

    study = assemble(file.stem, overrides, settings, read_user_code(home), find_file)
    if study.template.data and settings.find(["replications"]) is None and not _has_draws(study):
        logging.getLogger("quincunx").warning(
            'Warning: all %s replications have the same sample, the data. Add "replications: 1".',
            f"{study.spec.replications:,}",
        )
    return study


def _has_draws(study: Study) -> bool:
    """Whether the process may be random. A user's function is taken to be."""
    model, catalogue = study.template, Catalogue()
    process = [*model.equations.values(), *chain(*model.initial.values())]
    called = {
        spell(node.target)
        for expression in (*process, *study.design.expressions())
        for node in walk(expression.tree)
        if isinstance(node, Call)
    }
    functions = map(catalogue.find, called - {*model.equations, *model.data, "lag"})
    return any(function is None or is_random(function) for function in functions)


def find_study(
    name_or_file: str | os.PathLike[str], folder: Path | None = None
) -> tuple[Path, Path]:
    """A study's file, and the study folder whose conf/, dgp/ and statistics/ it uses."""
    folder, name = _working(folder), os.fspath(name_or_file)
    if Path(name).suffix.lower() in SUFFIXES:
        file = Path(os.path.abspath(folder / os.path.expanduser(name)))
        if os.path.isfile(file):
            homes = [p.parents[1] for p in file.parents if p.parts[-2:] == ("conf", "experiment")]
            homes += [home for home in (file.parent, folder) if _is_study_folder(home)]
            return file, homes[0] if homes else file.parent
    files = _study_files(folder)
    nearby = sorted(p for p in folder.glob("*") if p.suffix.lower() in SUFFIXES and p.is_file())
    # A report names its study without the suffix, and that must not find a packaged namesake.
    loose = next((path for path in nearby if path.stem == name), None)
    if name in files and (loose is None or files[name].is_relative_to(folder / "conf")):
        return files[name], folder
    if loose is not None:
        return loose, folder
    hint = suggest(name, [*files, *(path.name for path in nearby)])
    hint = hint or ' "quincunx list" shows the studies.'
    raise InputError(f'"{name}" is neither a study in conf/experiment/ nor a YAML file.{hint}')


def _is_study_folder(folder: Path) -> bool:
    return any((folder / name).is_dir() for name in ("conf", "dgp", "statistics"))


def study_names(folder: Path | None = None, long: bool = False, own: bool = False) -> list[str]:
    """The studies in conf/experiment/: the folder's and, unless `own`, the packaged ones.

    Those with `long: true` are listed only if `long`.
    """
    folder = _working(folder)
    return [
        name
        for name, file in sorted(_study_files(folder).items())
        if (not own or file.is_relative_to(folder / "conf"))
        and (long or not _is_long(file, folder))
    ]


def _is_long(file: Path, folder: Path) -> bool:
    try:
        entry = compose(file, folder, ()).find(["long"])
    except InputError:  # reported when the study is loaded
        return False
    return entry is not None and entry.text.lower() in ("true", "yes", "on", "1")


def _working(folder: Path | None) -> Path:
    return Path(os.path.abspath(folder or Path.cwd()))


def _study_files(folder: Path) -> dict[str, Path]:
    return {
        path.stem: path
        for conf in reversed(conf_folders(folder))
        for path in sorted((conf / "experiment").glob("*"), reverse=True)
        if path.suffix.lower() in SUFFIXES and not path.name.startswith(".")
    }


def _find_data(name: str, folders: Sequence[Path], place: Source) -> Path:
    for folder in folders:
        if os.path.isfile(path := folder / os.path.expanduser(name.replace("\\", "/"))):
            return path
        # A file's name may spell an accent in two characters, as on macOS.
        for other in path.parent.iterdir() if os.path.isdir(path.parent) else ():
            if plain_letters(other.name) == path.name and other.is_file():
                return other
    nearby = [path.name for folder in folders for path in folder.glob("*.*")]
    searched = dict.fromkeys(shown(f) + "/" for f in folders if f != ROOT / "conf" / "data")
    message = f'There is no file "{name}" in {" or ".join(searched)}.{suggest(name, nearby)}'
    raise InputError(message, place)


class _Writer(yaml.SafeDumper):
    """Quotes any text that would read back as something else."""

    def represent_text(self, text: str) -> yaml.Node:
        style = None if text.isascii() and text.isprintable() and read_scalar(text) == text else '"'
        return self.represent_scalar("tag:yaml.org,2002:str", text, style)

    def ignore_aliases(self, data: object) -> bool:
        return True


_Writer.add_representer(str, _Writer.represent_text)


def resolved_yaml(study: Study) -> str:
    """The study after composition, as one YAML file that `load_resolved` reads."""
    return yaml.dump(dict(study.resolved), Dumper=_Writer, sort_keys=False, width=10**6)


def load_resolved(
    text: str,
    name: str,
    code: UserCode | None = None,
    files: Mapping[str, bytes] | None = None,
    overrides: Sequence[str] = (),
) -> Study:
    """The study that `resolved_yaml` wrote, given its `name`, `code` and `files`. Reads no disk.

    `overrides` are already part of the text; they only name the results folder.
    """
    settings = read_yaml(text, f"{name}.yaml")
    if not isinstance(settings.value, dict):
        raise InputError("This is not a study.", settings.source(""))

    def find_file(file: str, place: Source) -> bytes:
        if files is None or file not in files:
            raise InputError(f'The data file "{file}" was not kept with the study.', place)
        return files[file]

    return assemble(name, overrides, settings, code or UserCode(), find_file)
