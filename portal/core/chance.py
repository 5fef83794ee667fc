"""The only source of ids, salts and made-up EICs, so that a seed replays a whole run. Secrets never come from here."""

from random import Random, SystemRandom
from string import ascii_uppercase, digits

from stdnum.eu import eic


class Chance:
    def __init__(self) -> None:
        self._random: Random = SystemRandom()

    def make_repeatable(self, seed: str) -> None:
        self._random = Random(seed)

    def id(self) -> str:
        return self._random.randbytes(12).hex()

    def salt(self) -> str:
        return self._random.randbytes(16).hex()

    def eic(self) -> str:
        """A valid party code under 99, the prefix of no issuing office."""
        while True:
            body = "99X" + "".join(self._random.choices(ascii_uppercase + digits, k=12))
            code: str = body + eic.calc_check_digit(body)
            if not code.endswith("-"):
                return code
