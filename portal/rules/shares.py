"""Splitting a whole number so that the parts add up to it."""

from collections.abc import Mapping
from typing import TypeVar

Key = TypeVar("Key")


def apportion(total: int, weights: Mapping[Key, int]) -> dict[Key, int]:
    """Split the total in proportion to the weights, by largest remainder. Among equals the earlier key goes first."""
    if total < 0:
        return {key: -part for key, part in apportion(-total, weights).items()}
    if total == 0:
        return dict.fromkeys(weights, 0)
    whole = sum(weights.values())
    parts = {key: total * weight // whole for key, weight in weights.items()}
    by_remainder = sorted(weights, key=lambda key: -(total * weights[key] % whole))
    for key in by_remainder[: total - sum(parts.values())]:
        parts[key] += 1
    return parts
