"""Lists and tables as a variable spells them: "IF1,IF2" and "IF1=15,BN=30"."""

from pydantic import BeforeValidator


def _list(value: object) -> object:
    return [part.strip() for part in value.split(",") if part.strip()] if isinstance(value, str) else value


def _table(value: object) -> object:
    if not isinstance(value, str):
        return value
    pairs = (part.partition("=") for part in value.split(",") if part.strip())
    return {key.strip(): int(number) for key, _, number in pairs}


COMMA_SEPARATED = BeforeValidator(_list)
NUMBERS_BY_NAME = BeforeValidator(_table)
