"""The rulebooks, interconnectors and corridors that one server runs."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field

from portal.rulebooks.rulebook import Rulebook
from portal.rules.refusals import ErrorCode, quoted, refusal


class RulebookError(Exception):
    """A mistake in a rulebook file, or in the choice of interconnectors."""


@dataclass(frozen=True, slots=True)
class Corridor:
    """One direction of one interconnector."""

    code: str
    opposite: str
    interconnector: str
    from_zone: str
    to_zone: str
    capacity_mw: int
    unit_minutes: int
    # Compared, because plans are cached by corridor and two files may use the same codes.
    rulebook: Rulebook = field(hash=False, repr=False)


@dataclass(frozen=True, slots=True)
class Interconnector:
    code: str
    name: str
    unit_minutes: int
    corridors: tuple[Corridor, ...]
    rulebook: Rulebook = field(compare=False, repr=False)


class Markets:
    def __init__(
        self, rulebooks: Iterable[Rulebook], *, only: Collection[str] = (), unit_minutes: Mapping[str, int] = {}
    ) -> None:
        rulebooks = tuple(rulebooks)
        known = [each for rulebook in rulebooks for each in _interconnectors(rulebook, unit_minutes)]
        _check_unique("rulebook", [rulebook.code for rulebook in rulebooks])
        _check_unique("interconnector", [each.code for each in known])
        _check_unique("corridor", [corridor.code for each in known for corridor in each.corridors])
        codes = [each.code for each in known]
        for code in (*only, *unit_minutes):
            if code not in codes:
                raise RulebookError(f"There is no interconnector {quoted(code)}. Choose from {', '.join(codes)}.")
        running = [each for each in known if not only or each.code in only]
        self.interconnectors = {each.code: each for each in running}
        self.corridors = {corridor.code: corridor for each in running for corridor in each.corridors}
        self.rulebooks = {each.rulebook.code: each.rulebook for each in running}

    def corridor(self, code: str, field: str = "corridor") -> Corridor:
        _check_known("corridor", code, self.corridors, field)
        return self.corridors[code]

    def interconnector(self, code: str, field: str = "interconnector") -> Interconnector:
        _check_known("interconnector", code, self.interconnectors, field)
        return self.interconnectors[code]

    def rulebook(self, code: str, field: str = "rulebook") -> Rulebook:
        _check_known("rulebook", code, self.rulebooks, field)
        return self.rulebooks[code]

    def corridors_of(self, rulebook: Rulebook) -> tuple[Corridor, ...]:
        return tuple(corridor for corridor in self.corridors.values() if corridor.rulebook is rulebook)


def _interconnectors(rulebook: Rulebook, unit_minutes: Mapping[str, int]) -> Iterable[Interconnector]:
    for entry in rulebook.interconnectors:
        unit = unit_minutes.get(entry.code, entry.unit_minutes)
        corridors = tuple(
            Corridor(way.code, back.code, entry.code, way.from_zone, way.to_zone, way.capacity_mw, unit, rulebook)
            for way, back in (entry.corridors, entry.corridors[::-1])
        )
        yield Interconnector(entry.code, entry.name, unit, corridors, rulebook)


def _check_unique(kind: str, codes: list[str]) -> None:
    for code in codes:
        if codes.count(code) > 1:
            raise RulebookError(f"The {kind} code {code} is used twice.")


def _check_known(kind: str, code: str, known: Collection[str], field: str) -> None:
    if code not in known:
        raise refusal(ErrorCode.NOT_FOUND, f"There is no {kind} {quoted(code)}. Choose from {', '.join(known)}.", field)
