"""Long-term credit ratings on the scales of S&P, Fitch and Moody's, which line up notch for notch."""

from portal.rules.refusals import ErrorCode, quoted, refusal

_LETTERS = "AAA AA+ AA AA- A+ A A- BBB+ BBB BBB- BB+ BB BB- B+ B B- CCC+ CCC CCC- CC C RD SD D"
_MOODYS = "Aaa Aa1 Aa2 Aa3 A1 A2 A3 Baa1 Baa2 Baa3 Ba1 Ba2 Ba3 B1 B2 B3 Caa1 Caa2 Caa3 Ca"
_NOTCHES = {name: notch for scale in (_LETTERS, _MOODYS) for notch, name in enumerate(scale.split())}
_SPELLINGS = {name.upper(): name for name in reversed(_NOTCHES)}
# Documents print the minus as a dash.
_AS_TYPED = str.maketrans("−–", "--")


def check_rating(text: str) -> str:
    """The rating as its agency spells it."""
    typed = "".join(text.split()).translate(_AS_TYPED)
    if rating := typed if typed in _NOTCHES else _SPELLINGS.get(typed.upper()):
        return rating
    raise ValueError(f"{quoted(text)} is not a long-term rating of S&P, Fitch or Moody's, such as BBB+ or Baa1.")


def read_rating(text: str, *field: str) -> str:
    try:
        return check_rating(text)
    except ValueError as unknown:
        raise refusal(ErrorCode.INVALID, str(unknown), *field) from None


def is_at_least(rating: str, lowest: str) -> bool:
    return _NOTCHES[rating] <= _NOTCHES[lowest]
