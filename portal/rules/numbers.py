import re
from decimal import Decimal

from portal.rules.refusals import quoted

PLAIN_DECIMAL = re.compile(r"-?[0-9]{1,30}(\.[0-9]{1,30})?")


def parse_decimal(text: str) -> Decimal:
    """Digits and a point. `Decimal` alone would also take "NaN", "1e999", "1_0" and other scripts' digits."""
    if not PLAIN_DECIMAL.fullmatch(text):
        raise ValueError(f'{quoted(text)} is not a plain decimal number such as "12.50".')
    return Decimal(text)
