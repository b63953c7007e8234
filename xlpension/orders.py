"""One workbook or study to run, from reading it to saving it. The command line and notebooks share it."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from xlpension.disk import check_writable
from xlpension.errors import InputError, Problem
from xlpension.studies.framework import variants, wording
from xlpension.studies.framework.request import Job, Request, TableSource, checked
from xlpension.studies.framework.spec import Study
from xlpension.studies.registry import STUDY_NAMES, load
from xlpension.studies.run import Run
from xlpension.tables.grid import Cell
from xlpension.tables.instructions import parse_source
from xlpension.workbook import names
from xlpension.workbook.blank import blank_workbook
from xlpension.workbook.file_book import FileBook
from xlpension.workbook.layout import area_of, layout_of, older_notes
from xlpension.workbook.reading import read_request
from xlpension.workbook.sharing import Taken, take_shared
from xlpension.workbook.side_files import SideFiles
from xlpension.workbook.writing import require_cells, write_inputs, write_results

if TYPE_CHECKING:
    from xlpension.excel.addin.vba import Host

SUFFIXES = (".xlsx", ".xlsm")


@dataclass(frozen=True)
class Changes:
    """`--set`, `--table` and `--export` by name, and the workbook of `--from`. `by` is named in messages."""

    cells: Mapping[str, Cell] = field(default_factory=dict)
    tables: Mapping[str, TableSource] = field(default_factory=dict)
    exports: Mapping[str, str] = field(default_factory=dict)
    earlier: Path | None = None
    by: str = "--set"

    def files_read(self) -> list[Path]:
        sources = [source for source in self.tables.values() if isinstance(source, str | Path)]
        paths = [Path(part.file) for source in sources for part in parse_source(source)]
        return [*paths, self.earlier] if self.earlier else paths


def template_bytes(study: Study, path: Path, host: "Host") -> bytes:
    """A new workbook of the kind that the file's name asks for."""
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"the workbook's name must end in .xlsx, or .xlsm for buttons; got {path}")
    if path.suffix.lower() == ".xlsx":
        return blank_workbook(study)
    from xlpension.excel.addin.build import macro_template

    return macro_template(study, host)


@dataclass
class Order:
    """`source` is a file or a study's name. `target` is the workbook to write, if any."""

    source: str
    target: Path | None
    changes: Changes = field(default_factory=Changes)
    host: "Host" = "excel"
    _book: FileBook | None = None
    _request: Request | None = None
    _open: ExitStack = field(default_factory=ExitStack)

    @property
    def is_study(self) -> bool:
        return self.source in STUDY_NAMES

    @property
    def in_place(self) -> bool:
        return not self.is_study and self.target == Path(self.source)

    def open(self) -> Request:
        """The source's own inputs, before any changes."""
        if self._request is None:
            self._request = self._from_study() if self.is_study else self._from_file()
        return self._request

    def _from_study(self) -> Request:
        study = load(self.source)
        if self.target is not None:
            content = template_bytes(study, self.target, self.host)
            self._book = self._open.enter_context(FileBook.from_bytes(content, self.target.name))
        return Request(study)

    def _from_file(self) -> Request:
        path = Path(self.source)
        if not path.suffix and not path.exists():
            raise InputError(wording.unknown("file or study", self.source, STUDY_NAMES))
        self._book = self._open.enter_context(FileBook(path))
        request = read_request(self._book)
        if self.target is not None and self.target.suffix.lower() != path.suffix.lower():
            raise InputError(f"-o must end in {path.suffix}, as {path.name} does; got {self.target}")
        return request

    @cached_property
    def _taken(self) -> Taken:
        if self.changes.earlier is None:
            return Taken(self.open())
        return take_shared(self.open(), self.changes.earlier)

    @property
    def _changed_inputs(self) -> set[str]:
        return {*self._taken.inputs, *self.changes.cells}

    @property
    def _changed_tables(self) -> set[str]:
        return {*self._taken.tables, *self.changes.tables}

    def prepare(self, *, for_a_run: bool = True) -> Job:
        """Read and check everything, and make sure of the right to write, before any long work.

        A workbook that is only being filled in need not have inputs that agree with each other yet.
        """
        request = self._taken.request
        known = [table.name for table in request.study.tables]
        for name, path in self.changes.exports.items():
            if name not in known:
                raise InputError(
                    "--export: " + wording.unknown(f"{request.study.name} result table", name, known)
                )
            if Path(path).suffix.lower() != ".csv":
                raise InputError(f"--export writes CSV, so the file's name must end in .csv; got {path}")
            check_writable(path)
        request = replace(request, problems=(*request.problems, *self._outdated(request)))
        if not for_a_run:
            request = replace(request, study=replace(request.study, check=None))
        job = checked(request.overridden(self.changes.cells, self.changes.tables, by=self.changes.by))
        self.require_writable(job)
        return job

    def require_writable(self, job: Job) -> None:
        self.open()
        if self._book is not None and self.target is not None:
            require_cells(self._book, job, self._changed_inputs, self._changed_tables)
            self._book.check_writable(self.target)

    def _outdated(self, request: Request) -> Iterator[Problem]:
        """Inputs whose formulas follow one that is replaced. Only a spreadsheet can recalculate them."""
        if self._book is None or self.is_study:
            return
        changed = [
            *map(names.of_input, self._changed_inputs),
            *map(names.of_input_table, self._changed_tables),
        ]
        changed = [name for name in changed if self._book.area(name)]
        following = set(self._book.dependants(changed)) - set(changed) if changed else set()
        for flag, given, defined in (
            ("--set", request.cells, names.of_input),
            ("--table", request.tables, names.of_input_table),
        ):
            how = f"give it with {flag} too" if self.changes.by else "give it too"
            for name in given:
                if defined(name) in following:
                    message = f"{name} has a formula that follows a replaced input; {how}"
                    yield Problem(message, area_of(self._book, defined(name)).place)

    def annotated(self, run: Run) -> Run:
        """The run with notes on where its inputs came from, and on what an older workbook lacks."""
        notes = [self._taken.note] if self._taken.note else []
        notes += run.notes
        if self._book is not None and not self.is_study:
            given = self._changed_inputs | self._changed_tables
            notes += older_notes(run.study, layout_of(self._book), given)
        return replace(run, notes=tuple(notes))

    def deliver(self, run: Run) -> Run:
        """Write the workbook and the exports. Returns the run, with notes on any other files written."""
        with self._side_files() as beside:
            for name, path in self.changes.exports.items():
                if name not in run.tables:
                    raise InputError(f"--export: these inputs give no table {name}")
                beside.write(Path(path), list(run.tables[name]), run.rows(name))
            if self._book is None or self.target is None:
                return run
            written = {}
            if not self.in_place:
                # A copy stands alone: it holds the inputs really used, and the tables that came from files.
                tables = self._changed_tables | set(run.job.files)
                if self.is_study:
                    tables.add(variants.TABLE)
                job = replace(run.job, variants=run.variants)  # without example variants that did not apply
                written = write_inputs(self._book, job, self._changed_inputs, tables, beside)
            notes = write_results(self._book, run, beside, written)
            self._book.save(self.target)
        return replace(run, notes=(*notes, *run.notes))

    def deliver_inputs(self, job: Job) -> str:
        """Write a workbook that is filled in but not run. Returns the note on where its inputs came from."""
        assert self._book is not None
        with self._side_files() as beside:
            write_inputs(self._book, job, self._changed_inputs, self._changed_tables, beside)
            self._book.save(self.target)
        return self._taken.note

    def _side_files(self) -> SideFiles:
        target = self.target or Path()
        return SideFiles(target.parent, target.stem)

    def close(self) -> None:
        """Let go of the workbook, and of the memory that it takes."""
        self._open.close()
        self._book = self._request = None
        vars(self).pop("_taken", None)
