"""Have R compute a function on a block, and end as a Python function would if R hangs or dies."""

import math
import re
import threading
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quincunx.errors import InputError, Source
from quincunx.language.functions.registry import Returns
from quincunx.language.model import UserCode
from quincunx.language.own_code.file_reads import note_read
from quincunx.language.own_code.foreign_calls import ForeignBlock, Outcome
from quincunx.language.own_code.watch import Crash, Whereabouts
from quincunx.language.r_code.r_files import sourced, with_sourced
from quincunx.language.r_code.r_serial import Texts
from quincunx.language.r_code.r_session import RDied, RSession, require_rscript
from quincunx.language.r_code.r_values import ArgumentPacker, Description, unpack
from quincunx.language.runtime.addresses import Words
from quincunx.language.runtime.incidents import without_folders

_NO_CONVERGENCE = re.compile(
    r"(not|n't|failed to|failure to|unable to) converge|(non-?|no |false )convergence"
    r"|convergence (problem|fail|code [1-9])|ran out of iterations|iteration limit",
    re.IGNORECASE,
)
_NO_MEMORY = re.compile(r"cannot allocate (vector|memory)|vector memory (limit|exhausted)")
_SYNTAX_ERROR = re.compile(r"(.+\.[Rr]):(\d+):(\d+): (.*)")
_NO_PACKAGE = "there is no package called"


class _OutOfTime(Exception):
    def __init__(self, position: int):
        self.position = position


class _Shared:
    """The one R of this process, which serves one version of one folder's code."""

    lock = threading.RLock()
    session: RSession | None = None
    code: UserCode | None = None
    ready: set[tuple[str, str]] = set()  # noqa: RUF012 (file and name of each loaded function)


def end_r() -> None:
    """End this process's R, if it has one. The next call starts another, which sees every edit."""
    with _Shared.lock:
        if _Shared.session is not None:
            _Shared.session.close()
        _Shared.session, _Shared.code, _Shared.ready = None, None, set()


@dataclass(frozen=True, eq=False)
class RCallee:
    """An exported function. `keywords` has R's name for each parameter, by the study's."""

    code: UserCode
    file: str
    name: str
    keywords: Mapping[str, str]
    packages: Sequence[str]
    mentioned: frozenset[str]
    returns: Returns | None
    timeout: float | None

    def on_block(self, block: ForeignBlock) -> list[Outcome]:
        """R is killed when a replication runs out of time, and the results before it go with it.

        Those are computed again apart from the later ones, so none is computed more than twice.
        """
        outcomes = [Outcome(timed_out=True)] * len(block.lanes)
        waiting = [(0, len(block.lanes))]
        with _Shared.lock:
            while waiting:
                start, stop = waiting.pop()
                try:
                    if start < stop:
                        outcomes[start:stop] = self._on_lanes(block, block.lanes[start:stop])
                except _OutOfTime as late:
                    waiting += [(start + late.position + 1, stop), (start, start + late.position)]
        return outcomes

    def on_constants(self, positional: Sequence[Any], named: Mapping[str, Any]) -> Any:
        """For a call on parameters alone, as in `design.derive`."""
        packer = ArgumentPacker(np.zeros(1, np.intp), self.mentioned)
        values = (*positional, *named.values())
        arguments = [packer.pack(v[..., None] if isinstance(v, np.ndarray) else v) for v in values]
        request = self._request(arguments, named, np.zeros((1, 3), np.uint64))
        with _Shared.lock:
            try:
                answer = self._session().ask(request)
            except RDied as death:
                raise Crash(f"R died ({death.how}) in {self.name}().") from None
        (outcome,) = self._outcomes(answer, 1)
        if outcome.error is not None:
            raise InputError(f"{self.name}() failed:\n{outcome.error}")
        if answer["has_drawn"][0]:
            raise InputError(
                f"{self.name}() draws random numbers, so it belongs under dgp or statistics. Give "
                "it a name there."
            )
        return outcome.result

    def _on_lanes(self, block: ForeignBlock, lanes: NDArray[np.intp]) -> list[Outcome]:
        packer = ArgumentPacker(lanes, self.mentioned)
        given: list[tuple[int | str, Any]] = [*enumerate(block.positional), *block.named.items()]
        arguments = [packer.pack(value, block.labels.get(key, ())) for key, value in given]
        session, watch = self._session(), block.watch
        current, since = 0, 0.0

        def waiting(started: int) -> None:
            nonlocal current, since
            if started != current:
                current, since = started, time.monotonic()
                watch.now[0] = block.marks[lanes[min(started, len(lanes)) - 1]]
            elif 0 < started <= len(lanes) and time.monotonic() - since > (
                self.timeout or math.inf
            ):
                raise _OutOfTime(started - 1)

        def whereabouts(position: int) -> Whereabouts:
            return watch.whereabouts(block.marks[lanes[min(position, len(lanes) - 1)]])

        try:
            answer = session.ask(
                self._request(arguments, block.named, block.states[lanes]), waiting
            )
        except RDied as death:
            where = whereabouts(max(death.started - 1, 0))
            raise Crash(f"R died ({death.how}) in {where}.{where.advice}") from None
        finally:
            watch.now[0] = 0
        outcomes = self._outcomes(answer, len(lanes))
        for position in answer["error_lanes"].tolist():
            if _NO_MEMORY.search(outcomes[position - 1].error or ""):  # this machine's, not ours
                where = whereabouts(position - 1)
                raise Crash(f"R ran out of memory in {where}.{where.advice}")
        return outcomes

    def _request(
        self, arguments: Sequence[Description], named: Mapping[str, Any], states: Words
    ) -> dict[str, Any]:
        keywords = [self.keywords.get(keyword, keyword) for keyword in named]
        return {
            "kind": "call",
            "file": self.file,
            "name": self.name,
            "arguments": list(arguments),
            "keywords": Texts([""] * (len(arguments) - len(keywords)) + keywords),
            "seeds": _seeds(states),
        }

    def _outcomes(self, answer: Mapping[str, Any], count: int) -> list[Outcome]:
        self._note_files(answer)
        if answer["has_one_seed"][0]:
            raise InputError(
                f"{self.name}() calls set.seed() with the same seed in every replication, so they "
                "would all have the same draws. R's generator is already seeded for each: remove "
                "the call. If a package sets a seed, pass it sample.int(1e9, 1)."
            )
        outcomes = [Outcome()] * count
        lanes = answer["result_lanes"].tolist()
        results = unpack(answer["results"], len(lanes), self.returns) if lanes else []
        for lane, result in zip(lanes, results, strict=True):
            outcomes[lane - 1] = Outcome(result)
        for lane, error in zip(answer["error_lanes"].tolist(), answer["errors"], strict=True):
            outcomes[lane - 1] = Outcome(error=self._traceback(error))
        for lane, texts in zip(answer["warning_lanes"].tolist(), answer["warnings"], strict=True):
            outcomes[lane - 1] = outcomes[lane - 1]._replace(warnings=tuple(map(_warning, texts)))
        return outcomes

    def _traceback(self, error: Mapping[str, Any]) -> str:
        lines = []
        places = zip(error["files"], error["lines"].tolist(), strict=True)
        for file, line in dict.fromkeys(places):
            lines += [f'  File "{file}", line {line}', f"    {self._line(file, line)}"]
        if lines:
            lines.insert(0, "Traceback (most recent call last):")
        return "\n".join([*lines, self._error_line(error)])

    def _error_line(self, error: Mapping[str, Any]) -> str:
        call = "".join(error["call"]).strip()
        if re.search(r"\.\d+\(\.lane\)", call):  # as calling.R wrote it
            call = f"{self.name}()"
        lead = f"Error in {call}" if call else "Error"
        return without_folders(f"{lead}: {error['message'][0]}".strip())

    def _line(self, file: str, line: int) -> str:
        return "".join(self.code.files[file].split("\n")[line - 1 : line]).strip()

    def _note_files(self, answer: Mapping[str, Any]) -> None:
        for path in answer["read"]:
            note_read(self.code, path)

    def _session(self) -> RSession:
        """The R of this process, with the function loaded."""
        if _Shared.session is None or not _Shared.session.is_alive or _Shared.code != self.code:
            end_r()
            _Shared.session = RSession(require_rscript(self.name, self.file), self.code.folder)
            _Shared.code = self.code
        if (self.file, self.name) not in _Shared.ready:
            self._load(_Shared.session)
            _Shared.ready.add((self.file, self.name))
        return _Shared.session

    def _load(self, session: RSession) -> None:
        files = self.code.files
        texts = {file: files[file] for file in with_sourced(self.file, files)}
        request = {
            "kind": "load",
            "file": self.file,
            "name": self.name,
            "texts": texts,
            "sourced": {file: sourced(file, texts[file], files.__contains__) for file in texts},
            "packages": Texts(self.packages),
        }
        try:
            answer = session.ask(request)
        except RDied as death:
            message = f"R ended ({death.how}) before it had loaded this file.\n{death.last_words}"
            raise InputError(message.strip(), Source("", "", self.file)) from None
        self._note_files(answer)
        if "failure" in answer:
            raise self._explain(answer["failure"])
        if not answer["is_function"][0]:
            message = f'"{self.name}" has #\' @export above it, but is not a function.'
            raise InputError(message, Source("", "", self.file))

    def _explain(self, failure: Mapping[str, Any]) -> InputError:
        message = failure["message"][0]
        syntax = _SYNTAX_ERROR.match(message)
        if syntax and syntax[1] in self.code.files:
            file, line = syntax[1], int(syntax[2])
            place = Source("", self._line(file, line), file, line)
            return InputError(f"This is not valid R: {syntax[4]}.", place)
        place = Source("", "", self.file)
        if failure["files"]:
            file, line = failure["files"][-1], int(failure["lines"][-1])
            place = Source("", self._line(file, line), file, line)
        mend = "\nInstall it in R, with install.packages()." if _NO_PACKAGE in message else ""
        return InputError(f"R cannot load this file. {self._error_line(failure)}{mend}", place)


def _seeds(states: Words) -> NDArray[np.int32]:
    """Six words for each lane. From 1 to 2^31 - 1, they are all valid for L'Ecuyer's generator."""
    words = np.ascontiguousarray(states[:, :3], dtype="<u8").view("<u4")
    return np.asarray(np.maximum(words >> 1, 1), dtype=np.int32)


def _warning(text: str) -> tuple[str, str]:
    """R's warnings have no classes to speak of, so one of no convergence is known by its words."""
    return "ConvergenceWarning" if _NO_CONVERGENCE.search(text) else "Warning", text.strip()
