"""A running LibreOffice with a private profile, driven through UNO."""

import os
import pickle
import secrets
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

import pytest

from tests.libreoffice import soffice

_PATIENCE = 240  # seconds for one request; past them LibreOffice is ended, so that no test hangs
_GERMAN = """<?xml version="1.0" encoding="UTF-8"?>
<oor:items xmlns:oor="http://openoffice.org/2001/registry">
<item oor:path="/org.openoffice.Setup/L10N">
<prop oor:name="ooSetupSystemLocale" oor:op="fuse"><value>de-DE</value></prop>
</item>
</oor:items>
"""


@cache
def uno_python():
    program = Path(soffice()).resolve().parent
    bundled = (program / "python", program / "python.exe", program.parent / "Resources/python")
    for python in ("/usr/bin/python3", *bundled, sys.executable):
        with suppress(OSError):
            if not subprocess.run([python, "-c", "import uno"], capture_output=True).returncode:
                return str(python)
    (pytest.fail if os.environ.get("CI") else pytest.skip)("No Python here has uno: install python3-uno")


class UnoError(Exception):
    pass


class Remote:
    def __init__(self, office, number):
        vars(self).update(_office=office, _number=number)

    def __getattr__(self, name):
        return self._office.request("get", self, name)

    def __setattr__(self, name, value):
        self._office.request("set", self, name, value)

    def __call__(self, *arguments):
        return self._office.request("call", self, *arguments)


class Office:
    def __init__(self, profile, *, german=False, headless=True):
        python, pipe = uno_python(), f"xlpension-test-{secrets.token_hex(8)}"
        self.profile = profile
        self.temp = profile.parent / f"{profile.name}-temp"
        self.temp.mkdir(parents=True, exist_ok=True)
        if german:
            (profile / "user").mkdir(parents=True)
            (profile / "user/registrymodifications.xcu").write_text(_GERMAN)
        command = [soffice(), f"-env:UserInstallation={profile.as_uri()}", "--norestore", "--nologo"]
        command += [f"--accept=pipe,name={pipe};urp;", *["--headless"] * headless]
        settings = {"TMPDIR": str(self.temp)}
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "start_new_session": True}
        self._process = subprocess.Popen(command, env=os.environ | settings, **quiet)
        bridge = [python, "-B", Path(__file__).with_name("bridge.py")]
        self._bridge = subprocess.Popen(bridge, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self._asked, self._closed = None, threading.Event()
        threading.Thread(target=self._watch, daemon=True).start()
        self.desktop = self.request("connect", pipe)

    def _watch(self):
        while not self._closed.wait(5):
            if (asked := self._asked) and time.monotonic() - asked > _PATIENCE:
                self._kill()

    def request(self, *request):
        class Sender(pickle.Pickler):
            def persistent_id(_, thing):
                return thing._number if isinstance(thing, Remote) else None

        class Receiver(pickle.Unpickler):
            def persistent_load(_, number):
                return Remote(self, number)

        Sender(self._bridge.stdin, 4).dump(request)
        self._bridge.stdin.flush()
        self._asked = time.monotonic()
        try:
            done, answer = Receiver(self._bridge.stdout).load()
        finally:
            self._asked = None
        if not done:
            raise UnoError(answer)
        return answer

    def properties(self, **values):
        return tuple(
            self.request("struct", "com.sun.star.beans.PropertyValue", name, 0, value, self._direct)
            for name, value in values.items()
        )

    @property
    def _direct(self):
        return self.request("struct", "com.sun.star.beans.PropertyValue").State

    def open(self, path=None):
        """A workbook with its macros enabled; with no path, a new one."""
        url = Path(path).as_uri() if path else "private:factory/scalc"
        document = self.desktop.loadComponentFromURL(url, "_blank", 0, self.properties(MacroExecutionMode=4))
        assert document is not None, f"LibreOffice could not open {path}"
        return document

    def _kill(self):
        with suppress(OSError):
            os.killpg(self._process.pid, signal.SIGKILL) if os.name == "posix" else self._process.kill()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        with suppress(UnoError, EOFError, OSError):
            documents = self.desktop.Components.createEnumeration()
            while documents.hasMoreElements():
                documents.nextElement().close(True)
            self.desktop.terminate()
        self._closed.set()
        self._bridge.communicate()
        try:
            self._process.wait(30)
        except subprocess.TimeoutExpired:
            self._kill()


def macro(document, name, *arguments):
    url = f"vnd.sun.star.script:VBAProject.{name}?language=Basic&location=document"
    return document.getScriptProvider().getScript(url).invoke(arguments, (), ())[0]


def click_run(document):
    """Run whichever macro the first button on the Summary is bound to."""
    form = document.Sheets.getByName("Summary").DrawPage.Forms.getByIndex(0)
    assert form.getByIndex(0).Label == "Run"
    [event] = form.getScriptEvents(0)
    document.getScriptProvider().getScript(event.ScriptCode).invoke((), (), ())


def named(document, name):
    return document.NamedRanges.getByName(name).getReferredCells()


def first(document, name):
    return named(document, name).getCellByPosition(0, 0)


def stored(document, name):
    """A named range's values down to its last filled row. An error is None."""
    cells = named(document, name)
    cursor = cells.Spreadsheet.createCursor()
    cursor.gotoEndOfUsedArea(False)
    at = cells.RangeAddress
    last = max(min(at.EndRow, cursor.RangeAddress.EndRow) - at.StartRow, 0)
    return trimmed(cells.getCellRangeByPosition(0, 0, at.EndColumn - at.StartColumn, last).getDataArray())


def trimmed(rows):
    """Without the blanks at the end of each row, or the blank rows at the end."""

    def cut(items, blank):
        while items and items[-1] == blank:
            items.pop()
        return items

    return cut([cut(list(row), "") for row in rows], [])
