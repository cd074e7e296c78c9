"""Progress bars for terminals and notebooks."""

import os
import sys
import threading
from typing import Any

from tqdm import tqdm

_QUIET_SECONDS = 0.5


def progress_bar(
    description: str, total: int | None = None, unit: str = "it", show: bool | None = None
) -> Any:
    """Return a tqdm bar, which appears only once the work has lasted a moment.

    With ``show=None`` it appears in a terminal or a notebook and not in a log, unless the
    environment variable ``SAGE_BOOT_PROGRESS`` is 1 or 0.
    """
    notebook = _in_notebook()
    bar = _Bar(
        desc=description,
        total=total,
        unit=unit,
        disable=not (_is_shown_by_default() if show is None else show),
        delay=_QUIET_SECONDS,
        leave=False,
        miniters=1,
        dynamic_ncols=not notebook,
        file=_NotebookLine() if notebook else None,
    )
    # Each bar leaves an empty output in a notebook, so only the outermost is shown.
    if notebook and bar.pos:
        bar.close()
        return _Bar(total=total, disable=True)
    return bar


class _Bar(tqdm):
    monitor_interval = 0  # tqdm's monitor thread would outlive the bar; see garbage.py


# The default is a semaphore, which a scan's worker would leak when it is ended.
_Bar.set_lock(threading.RLock())


class _NotebookLine:
    """One output that is redrawn. A stream would keep every state, and an export show them all."""

    encoding = "utf-8"
    _handle: Any = None

    def write(self, text: str) -> None:
        from IPython.display import display

        shown = {"text/plain": text.strip()}
        if self._handle is not None:
            self._handle.update(shown, raw=True)
        elif text.strip():
            self._handle = display(shown, raw=True, display_id=True)


def _in_notebook() -> bool:
    return type(sys.stdout).__module__.startswith("ipykernel")


def _is_shown_by_default() -> bool:
    choice = os.environ.get("SAGE_BOOT_PROGRESS")
    if choice in ("0", "1"):
        return choice == "1"
    return _in_notebook() or (sys.stderr is not None and sys.stderr.isatty())
