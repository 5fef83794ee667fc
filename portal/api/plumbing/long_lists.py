"""What a resolver returns for a list that can be long. Its length counts against the limit before any item is made."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Generic, TypeVar, cast

T = TypeVar("T")
# Each selected field's key in the reply, and its name in the schema.
Selection = tuple[tuple[str, str], ...]


@dataclass(frozen=True, slots=True)
class _Lazy(Generic[T]):
    length: int
    items: Iterator[T]

    def __len__(self) -> int:
        return self.length

    def __iter__(self) -> Iterator[T]:
        return self.items


def lazy_list(length: int, items: Iterator[T]) -> list[T]:
    """The executor makes the items, in slices. It is a list only by its type, from which the schema is built."""
    return cast(list[T], _Lazy(length, items))


class JsonList(ABC):
    """A list that writes its own JSON. Its items have only scalar fields, which whoever reached them may read."""

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def pieces(self, selection: Selection) -> Iterator[bytes]:
        """Runs of items without the list's brackets, each quick to make."""
