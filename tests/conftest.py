import gc
import json
import sys
from dataclasses import dataclass

import pytest

from tests import savings
from xlpension import orders
from xlpension.cli import main, runs
from xlpension.studies import registry
from xlpension.workbook import layout


def pytest_collection_finish():
    """Otherwise the collector searches all that was imported, again and again, as workbooks are loaded."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(scope="session", autouse=True)
def own_fault_log(tmp_path_factory):
    """The faults that tests provoke stay out of the developer's log."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_STATE_HOME", str(tmp_path_factory.mktemp("state")))
        yield


@pytest.fixture(scope="session", autouse=True)
def stopped_clock():
    """Every run records the same time, so that two runs give the same cells even as the minute turns."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SOURCE_DATE_EPOCH", "1767225600")
        yield


@dataclass
class Finished:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def xlpension(capsys, tmp_path, monkeypatch):
    """The command line, run in this process in an empty folder. It also knows the small study `savings`."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "xlpension.studies.savings", savings)
    for module in (registry, orders, runs, layout):
        monkeypatch.setattr(module, "STUDY_NAMES", (*module.STUDY_NAMES, "savings"))

    def command(*arguments):
        status = main([str(argument) for argument in arguments])
        return Finished(status, *capsys.readouterr())

    return command
