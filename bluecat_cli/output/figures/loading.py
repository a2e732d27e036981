"""Load matplotlib in half the time, for a process that is the command's own."""

import sys
import warnings

_is_own_process = False


def claim_process() -> None:
    """Declare that no other code here will use matplotlib, so that it may be loaded without what we never use."""
    global _is_own_process
    _is_own_process = True


def is_own_process() -> bool:
    """Whether `claim_process` was called."""
    return _is_own_process


def load_matplotlib() -> None:
    """Much of its import goes into 3D axes, and into writing tables of properties for the docstrings of its classes.

    Neither changes a pixel. If a later matplotlib names these things otherwise, it is only slower again.
    """
    if _is_own_process and "matplotlib" not in sys.modules:
        from matplotlib import artist

        vars(artist)["kwdoc"] = lambda _: ""
        artist.Artist._update_set_signature_and_docstring = classmethod(lambda _: None)  # type: ignore[attr-defined]
        sys.modules["mpl_toolkits.mplot3d"] = None  # type: ignore[assignment]
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Unable to import Axes3D")
            import matplotlib.projections  # noqa: F401
    import bluecat_cli.output.figures.style  # noqa: F401
