"""The words on figures. This is apart from them, so that it loads no matplotlib."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Labels:
    """The words on a run's figures, and the scale that the user has asked for."""

    title: str | None
    unit: str | None
    band: str
    models: tuple[str, ...]
    quantity: str | None = None
    scale: str = "auto"

    def axis(self, words: str | None = None) -> str:
        """An axis label with the unit. Without words, it names what is predicted."""
        is_flow = "".join((self.unit or "").lower().split()) in _FLOW_UNITS
        words = words or shortened(self.quantity or ("Flow" if is_flow else "Observed and predicted"))
        return f"{words} ({shortened(self.unit)})" if self.unit else words


_FLOW_UNITS = ("m³/s", "m3/s", "m^3/s", "m3s-1", "cms", "cumecs", "cfs", "ft³/s", "ft3/s", "l/s", "ml/d")


def shortened(text: str, longest: int = 40) -> str:
    """A user's text on one line, and short enough for a figure."""
    text = "".join(character if character.isprintable() else " " for character in text)
    return text if len(text) <= longest else f"{text[: longest - 1]}…"
