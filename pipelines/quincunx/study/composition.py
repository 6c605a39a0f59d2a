"""Hydra composition: a study file, the files in its defaults list, and the overrides.

Hydra decides which files make up the study, in what order and under which keys. It reads them
through `ForgivingSource`, and their values are merged as entries, which keep their line numbers.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from hydra import version
from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.config_search_path_impl import ConfigSearchPathImpl
from hydra.core.config_search_path import ConfigSearchPath
from hydra.core.object_type import ObjectType
from hydra.core.plugins import Plugins
from hydra.errors import HydraException, MissingConfigException
from hydra.plugins.config_source import ConfigResult, ConfigSource
from hydra.types import RunMode
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from quincunx import ROOT
from quincunx.errors import InputError, Source, suggest
from quincunx.study import limits
from quincunx.study.decoding import decode, read_bytes, shown
from quincunx.study.entries import Entry, merge, resolve_references
from quincunx.study.overrides import Override
from quincunx.study.yaml_reading import read_yaml

SUFFIXES = (".yaml", ".yml")

# The primary config, which is on no disk, and the name under which it finds the study file.
_PRIMARY = "_primary_"
_STUDY = "_study_"
_PACKAGE_LINE = re.compile(r"(?:[ \t]*(?:#.*)?\n)*?[ \t]*#[ \t]*@package[ \t]+(\S+)")


def conf_folders(folder: Path) -> list[Path]:
    """Where configuration is looked for: the study folder's conf/, then the packaged one."""
    return list(dict.fromkeys([folder / "conf", ROOT / "conf"]))


def search_path(folder: Path) -> ConfigSearchPath:
    """Hydra's search path for conf/config.yaml and the `hydra/` groups, such as launchers."""
    from hydra._internal.utils import create_config_search_path

    _set_up_hydra()
    path = create_config_search_path(None)
    for conf in reversed(conf_folders(folder)):
        if conf.is_dir():
            path.prepend("quincunx", f"file://{conf}")
    return path


def _set_up_hydra() -> None:
    if version.getbase() is None:
        version.setbase("1.3")
    Plugins.instance().register(ForgivingSource)


def read_settings(path: Path) -> tuple[Entry, str | None]:
    """A YAML file's keys, and the package that its `# @package` line names."""
    text = decode(read_bytes(path, limits.STUDY_FILE_BYTES), shown(path))
    entry = read_yaml(text, shown(path))
    if entry.value is None:
        entry = Entry({}, entry.file, 1)
    if not isinstance(entry.value, dict):
        message = 'Expected lines of the form "key: value", with a space after the colon.'
        raise InputError(message, entry.source(""))
    package = _PACKAGE_LINE.match(text[:2000])
    return entry, package[1] if package else None


class ForgivingSource(ConfigSource):
    """The files that one study can be composed of. Each is read once."""

    def __init__(self, provider: str, path: str):
        super().__init__(provider, path)
        self.file = Path(self.path)
        self.folders: list[Path] = []
        self.read: dict[str, tuple[Entry, str | None]] = {}

    def __deepcopy__(self, memo: object) -> "ForgivingSource":
        return self  # Hydra works on copies of its sources, and what they read is needed after

    @staticmethod
    def scheme() -> str:
        return "quincunx"

    def available(self) -> bool:
        return True

    def locate(self, config_path: str) -> Path | None:
        if config_path == _STUDY:
            return self.file
        # A bare name may be another study, which this one extends.
        studies = [self.file.parent, *(conf / "experiment" for conf in self.folders)]
        is_bare = "/" not in config_path and config_path != "config"
        endings = ("",) if config_path.endswith(SUFFIXES) else SUFFIXES
        for folder in [*self.folders, *(studies if is_bare else [])]:
            for ending in endings:
                path = folder / (config_path + ending)
                if path != self.file and path.is_file():
                    return path
        return None

    def is_config(self, config_path: str) -> bool:
        if config_path.startswith("hydra/"):
            return False
        return config_path == _PRIMARY or self.locate(config_path) is not None

    def is_group(self, config_path: str) -> bool:
        return any((folder / config_path).is_dir() for folder in self.folders)

    def load_config(self, config_path: str) -> ConfigResult:
        defaults: object = ["config", _STUDY, "_self_"]
        package = None
        if config_path != _PRIMARY:
            path = self.locate(config_path)
            assert path is not None
            if config_path not in self.read:
                self.read[config_path] = read_settings(path)
            entry, package = self.read[config_path]
            if len(self.read) > limits.COMPOSED_FILES:
                message = f"A study may be composed of {limits.COMPOSED_FILES} files at most."
                raise InputError(message, entry.source("defaults"))
            defaults = _defaults_list(entry)
            if config_path.startswith("experiment/"):
                package = package or "_global_"
        config = OmegaConf.create({"defaults": defaults})
        return ConfigResult(self.provider, self.full_path(), config, {"package": package})

    def list(self, config_path: str, results_filter: ObjectType | None) -> list[str]:
        files = (path for folder in self.folders for path in (folder / config_path).glob("*"))
        return sorted({path.stem for path in files if path.suffix in SUFFIXES})


def _defaults_list(settings: Entry) -> list[object]:
    defaults = settings.find(["defaults"])
    if defaults is None or defaults.value is None:
        return []
    if not isinstance(defaults.value, list):
        message = 'This is a list, with lines such as "- dgp: ar1".'
        raise InputError(message, defaults.source("defaults"))
    for _, entry in defaults.walk():
        if "${" in entry.text or any("${" in name for name in entry.children()):
            raise InputError("Name the file itself here.", entry.source("defaults"))

    def names(entry: Entry) -> object:
        if isinstance(entry.value, dict):
            return {group: names(option) for group, option in entry.value.items()}
        if isinstance(entry.value, list):
            return [names(option) for option in entry.value]
        return None if entry.value is None else entry.text

    # What concerns Hydra itself bears on a multirun alone.
    return [names(item) for item in defaults.value if "hydra/" not in "".join(item.children())]


def compose(file: Path, folder: Path, overrides: Sequence[str]) -> Entry:
    """All the settings of the study in `file`, whose study folder is `folder`."""
    _set_up_hydra()
    path = ConfigSearchPathImpl()
    path.append("quincunx", f"quincunx://{file}")
    path.append("hydra", "pkg://hydra.conf")
    path.append("schema", "structured://")
    loader = ConfigLoaderImpl(path)
    source = loader.get_sources()[0]
    assert isinstance(source, ForgivingSource)
    source.folders = conf_folders(folder)

    parsed = [o for o in map(Override.read, overrides) if not re.match(r"hydra[./]", o.key)]
    choices = [override for override in parsed if _chooses_file(override, source)]
    settings = Entry({}, shown(file))
    for config_path, package in _files_in_order(loader, source, choices):
        entry = source.read[config_path][0]
        skipped = ("defaults", "hydra") if config_path == "config" else ("defaults",)
        own = {name: value for name, value in entry.value.items() if name not in skipped}
        settings = merge(settings, replace(entry, value=own).under(package))
    for override in parsed:
        if override not in choices:
            settings = override.apply(settings)
    return resolve_references(replace(settings, file=shown(file), line=None))


def _chooses_file(override: Override, source: ForgivingSource) -> bool:
    """Whether it picks a file from a folder of conf/, as `dgp=ar1` does."""
    group = override.key.partition("@")[0]
    is_name = bool(re.fullmatch(r"[\w/-]{1,100}", group))
    if not is_name or (override.value or "").startswith("{"):
        return False
    if override.value is not None:
        override.entry()  # refuses a sweep
    return group == "dgp" or (group not in ("data", "experiment") and source.is_group(group))


def _files_in_order(
    loader: ConfigLoaderImpl, source: ForgivingSource, choices: Sequence[Override]
) -> list[tuple[str, list[str]]]:
    """Each file's config path, and the keys under which it goes."""
    try:
        written = [override.written for override in choices]
        defaults = loader.compute_defaults_list(_PRIMARY, written, RunMode.RUN).defaults
    except InputError:
        raise
    except MissingConfigException as error:
        group, _, name = (error.missing_cfg_file or "").rpartition("/")
        options = source.list(group or "experiment", None)
        known = f" There are: {', '.join(options)}." if options and group else ""
        message = f"There is no conf/{group or 'experiment'}/{name}.yaml."
        place = _place_of(name, source, choices)
        raise InputError(message + suggest(name, options) + known, place) from None
    except RecursionError:
        message = "These defaults lists include each other. Remove one of the lines."
        raise InputError(message, _place_of("", source, ())) from None
    except (HydraException, OmegaConfBaseException, ValueError, AssertionError, OSError) as error:
        cause = str(error).replace(_STUDY, source.file.stem).strip()
        message = (
            f'Hydra cannot compose this: {cause}\nA defaults list has lines like "- dgp: ar1".'
        )
        raise InputError(message, _place_of("", source, choices)) from None
    return [
        (default.config_path, default.package.split(".") if default.package else [])
        for default in defaults
        if default.config_path in source.read
    ]


def _place_of(option: str, source: ForgivingSource, choices: Sequence[Override]) -> Source:
    """The override or the line of a defaults list that names `option`."""
    for override in reversed(choices):
        if option in (override.value or ""):
            return Source("", file=override.place)
    for config_path, (settings, _) in reversed(source.read.items()):
        defaults = settings.find(["defaults"])
        for _, entry in defaults.walk() if defaults and config_path != "config" else ():
            if option in entry.text:
                return Source("defaults", "", entry.file, entry.line)
    return Source("defaults", file=shown(source.file))
