"""Declare a settings key once, as a dataclass field. Validation, `init` and summary.json all follow from it."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import Field, dataclass, field, fields
from typing import Any, TypeVar

from bluecat_cli.errors import BluecatError, did_you_mean
from bluecat_cli.frozen import frozen
from bluecat_cli.settings.rules import Rule

SectionType = TypeVar("SectionType", bound="Section")


class SettingError(BluecatError):
    """A fault in one key. Whoever read the key can say where it stands."""

    def __init__(self, name: str, cause: str) -> None:
        super().__init__(name, cause)
        self.name, self.cause = name, cause

    def __str__(self) -> str:
        return f"`{self.name}` {self.cause}"


@frozen
class Key:
    """A key's rule (or the section that it holds), its explanation, a value to show, and its other names."""

    rule: "Rule | type[Section]"
    explanation: str
    example: Any
    aliases: tuple[str, ...]


def key(
    default: Any,
    rule: "Rule | type[Section]",
    explanation: str,
    *,
    example: Any = None,
    aliases: tuple[str, ...] = (),
) -> Any:
    """A field that users can set."""
    declared = Key(rule, explanation, default if example is None else example, aliases)
    return field(default=default, metadata={"key": declared})


@dataclass(frozen=True, kw_only=True)
class Section:
    """A table of keys, validated when it is made."""

    def __post_init__(self) -> None:
        for entry, declared in self.declared():
            value = getattr(self, entry.name)
            if value is not entry.default:
                object.__setattr__(self, entry.name, _converted(entry.name, declared.rule, value))

    @classmethod
    def declared(cls) -> Iterator[tuple["Field[Any]", Key]]:
        """The fields that are keys."""
        return ((entry, entry.metadata["key"]) for entry in fields(cls) if "key" in entry.metadata)

    @classmethod
    def spellings(cls) -> dict[str, str]:
        """Every accepted name, in lower case, with the key that it stands for."""
        return {name: entry.name for entry, declared in cls.declared() for name in (entry.name, *declared.aliases)}

    @classmethod
    def canonical(cls, values: Mapping[str, Any]) -> dict[str, Any]:
        """The same values under the keys' own names."""
        spellings = cls.spellings()
        renamed: dict[str, Any] = {}
        for name, value in values.items():
            own = spellings.get(name.lower())
            if own is None:
                raise SettingError(name, cls._unknown(name))
            if own in renamed:
                raise SettingError(name, f"sets `{own}` a second time.\nKeep one of the two.")
            renamed[own] = value
        return renamed

    @classmethod
    def of(cls: type[SectionType], values: Mapping[str, Any]) -> SectionType:
        """The section that a user's values describe."""
        return cls(**cls.canonical(values))

    @classmethod
    def _unknown(cls, name: str) -> str:
        nested = [
            f"{entry.name}.{inner}"
            for entry, declared in cls.declared()
            if not isinstance(declared.rule, Rule)
            for inner in declared.rule.spellings()
        ]
        inside = [dotted for dotted in nested if dotted.endswith(f".{name}")]
        suggestion = did_you_mean(inside[0] if inside else name, [*cls.spellings(), *nested])
        return f"is not a setting.{suggestion}\nThe keys here are: {', '.join(e.name for e, _ in cls.declared())}."


def _converted(name: str, rule: "Rule | type[Section]", value: Any) -> Any:
    if not isinstance(rule, Rule):
        return _section(name, rule, value)
    try:
        return rule.convert(value)
    except (ValueError, TypeError, OverflowError):
        shown = json.dumps(value, default=str, ensure_ascii=False)[:80]
        raise SettingError(name, f"is {shown}, but must be {rule.allowed}.") from None


def _section(name: str, kind: type[Section], value: Any) -> Section:
    if isinstance(value, kind):
        return value
    if not isinstance(value, Mapping):
        raise SettingError(name, f"must be a table with the keys {', '.join(kind.spellings())}.")
    try:
        return kind.of(value)
    except SettingError as error:
        raise SettingError(f"{name}.{error.name}", error.cause) from None
