"""Money is integer cents. Anything in between is a Fraction, and is rounded once."""

from decimal import Decimal
from fractions import Fraction

from portal.rules.refusals import ErrorCode, refusal

LARGEST_AMOUNT_CENTS = 10**14


def to_cents(euros: Decimal, *field: str | int, largest_cents: int = LARGEST_AMOUNT_CENTS, signed: bool = False) -> int:
    """Read a user's amount exactly, or refuse it: it is never rounded."""
    name = field[-1] if field else "amount"
    if not euros.is_finite():
        raise refusal(ErrorCode.INVALID, f"The {name} must be a finite number, not {euros}.", *field)
    if euros < 0 and not signed:
        raise refusal(ErrorCode.INVALID, f"The {name} must not be negative, but is {euros}.", *field)
    if euros.copy_abs() > to_euros(largest_cents):
        raise refusal(
            ErrorCode.INVALID, f"The {name} {euros} is above the limit of {euro_text(largest_cents)}.", *field
        )
    whole = euros.quantize(Decimal("0.01"))
    if whole != euros:
        raise refusal(ErrorCode.INVALID, f"The {name} {euros} has more than two decimals.", *field)
    return int(whole.scaleb(2))


def to_euros(cents: int) -> Decimal:
    return Decimal(cents).scaleb(-2)


def euro_text(cents: int) -> str:
    return f"EUR {to_euros(cents):,}"


def round_half_away(exact: Fraction) -> int:
    whole = (2 * abs(exact.numerator) + exact.denominator) // (2 * exact.denominator)
    return whole if exact >= 0 else -whole


def capacity_value(*, price_cents: int, mw: int, minutes: int) -> int:
    """Price per MW and hour × MW × hours, to the cent."""
    return round_half_away(Fraction(price_cents * mw * minutes, 60))


def instalments(*, total_cents: int, count: int) -> tuple[int, ...]:
    """The total in equal parts, rounded down. The last part takes the remainder."""
    part = total_cents // count
    return (part,) * (count - 1) + (total_cents - part * (count - 1),)
