"""What a job's own process does."""

import json
import os
import traceback
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from smooth.cli.console import LISTENER
from smooth.errors import SmoothError
from smooth.geometry.crs import read_crs
from smooth.io.files.atomic import write_text
from smooth.web import preview, tasks
from smooth.web.forms import STEPS, FieldError
from smooth.web.settings import Settings
from smooth.web.wording import located, reworded

OUTCOME, PROGRESS = "outcome.json", "progress.txt"
_LIBRARIES = 2e9  # bytes, beside those that the job's own checks count
_LARGEST_FILE = 10**9


def work(folder: Path, name: str, values: preview.Values, settings: Settings, look: bool) -> None:
    """Preview the step if `look`, and else perform it."""
    os.chdir(folder)
    _confine(settings)
    LISTENER.set(lambda text: _report(folder, text))
    step, outcome = STEPS[name], dict[str, Any]()
    try:
        _require_systems(values)
        if look:
            outcome = preview.preview(name, values, settings.max_rows)
        else:
            outcome = tasks.perform(name, values, settings)
        for key in {"notes", "warnings"} & set(outcome):
            outcome[key] = [reworded(message, step) for message in outcome[key]]
    except FieldError as error:
        outcome = {"error": str(error), "field": error.name}
    except click.UsageError as error:
        outcome = located(error.format_message().replace("'--", "--").replace("':", ":"), step)
    except SmoothError as error:
        outcome = located(str(error), step)
    except MemoryError:
        outcome = {"error": f"This needs more than the server's {settings.max_memory:g} GB a job."}
    except Exception:
        traceback.print_exc()
        outcome = {"error": "smooth failed on this input. The server's log has the details."}
    write_text(folder / OUTCOME, json.dumps(outcome))


def _require_systems(values: preview.Values) -> None:
    for name in {"crs", "to-crs"} & set(values):
        try:
            read_crs(values[name][0])
        except SmoothError:
            raise FieldError(name, f"{values[name][0]} is not a known system.") from None


def _report(folder: Path, text: str) -> None:
    """Write the progress at once. `write_text` would hold it back until the command ends."""
    (draft := folder / f"{PROGRESS}.new").write_text(text, "utf-8")
    draft.replace(folder / PROGRESS)


def _confine(settings: Settings) -> None:
    os.environ |= {"SMOOTH_MEMORY_GB": str(settings.max_memory), "PROJ_NETWORK": "OFF"}
    with suppress(ImportError, ValueError, OSError):  # not every system has these
        import resource

        most = int(1e9 * settings.max_memory + _LIBRARIES)
        resource.setrlimit(resource.RLIMIT_DATA, (most, most))
        resource.setrlimit(resource.RLIMIT_FSIZE, (_LARGEST_FILE, _LARGEST_FILE))
