"""Writes a stored bid curve as the JSON of its `CurvePoint`s, without an object for each."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import orjson

from portal.api.plumbing.long_lists import JsonList, Selection

# About 900 points. Without aliases their JSON is at most 80 kB, which bounds the cache to 45 MB.
_PIECE_LENGTH = 8_000
_CACHED_PIECES = 512


@dataclass(frozen=True, slots=True)
class Curve(JsonList):
    stored: str

    def __len__(self) -> int:
        return self.stored.count("[") - 1

    def pieces(self, selection: Selection) -> Iterator[bytes]:
        write = _cached_json if all(key == name for key, name in selection) else _json
        start, last = 1, len(self.stored) - 1
        while start < last:
            end = self.stored.find("],", start + _PIECE_LENGTH) + 1 or last
            yield write(self.stored[start:end], selection)
            start = end + 1


def _json(piece: str, selection: Selection) -> bytes:
    points = orjson.loads(f"[{piece}]")
    columns = {
        "price": [f'"{cents // 100}.{cents % 100:02}"' for cents, _ in points],
        "mw": [mw for _, mw in points],
        "__typename": ['"CurvePoint"'] * len(points),
    }
    # A key is a GraphQL name, which needs no escaping.
    point = "{" + ",".join(f'"{key}":%s' for key, _ in selection) + "}"
    rows = zip(*(columns[name] for _, name in selection), strict=True) if selection else [()] * len(points)
    return ",".join([point % row for row in rows]).encode()


# The key is the stored text itself, so the cache cannot show a result that its reader could not have read.
_cached_json = lru_cache(_CACHED_PIECES)(_json)
