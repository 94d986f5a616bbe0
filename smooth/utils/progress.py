"""What a long job tells its `progress` function."""

from smooth.utils.types import Progress


class Notice(str):
    """A line that should be shown at once, and should stay when later ones replace each other."""


class Steps:
    """A progress function that says which of a job's named steps each line belongs to."""

    def __init__(self, progress: Progress | None, *names: str) -> None:
        self._progress, self._names, self._heading = progress, names, ""

    def begin(self, name: str) -> None:
        self._heading = f"step {self._names.index(name) + 1} of {len(self._names)}, {name}"
        self("")

    def __call__(self, text: str) -> None:
        if self._progress:
            self._progress(": ".join(filter(None, (self._heading, text))))
