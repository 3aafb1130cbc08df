"""Figures for `--plot`, drawn without a display."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from hinterland.errors import FatalError, InputError
from hinterland_cli.output import check_output_path

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMATS = (".png", ".svg", ".pdf")


def check_plot_path(path: Path) -> None:
    """Call this before solving, so that no result is lost to a wrong name."""
    if path.suffix.lower() not in FORMATS:
        raise InputError.at("--plot", f"{path} must end in one of {', '.join(FORMATS)}")
    check_output_path("--plot", path)


@contextmanager
def figure(path: Path, inches: tuple[float, float]) -> Iterator["Figure"]:
    """Saves what the block draws. A dollar sign in a user's text starts no formula."""
    import matplotlib
    from matplotlib.figure import Figure

    with matplotlib.rc_context({"text.parse_math": False, "axes.spines.top": False, "axes.spines.right": False}):
        drawn = Figure(figsize=inches, layout="constrained")
        yield drawn
        try:
            drawn.savefig(path, dpi=120)
        except OSError as error:
            raise FatalError(f"cannot write {path}: {error.strerror}") from None
