import re

from tests.support.portal import run_portal


def test_the_demo_tells_the_weekend_as_the_rulebook_has_it():
    ended = run_portal("demo")
    assert ended.returncode == 0, ended.stderr
    lines = [" ".join(line.split()) for line in ended.stdout.splitlines()]
    # The 80 MW that Alder leaves go in equal shares.
    assert "Birch Trading 2.50 90 40 PARTLY_ACCEPTED" in lines
    assert "By websocket: 200 of 200 MW sold at EUR 2.50 per MWh." in lines
    assert any(re.match("Alder Energy tries 125 MW. INSUFFICIENT_RIGHTS", line) for line in lines)
    # Alder: 120 MW × 47 h × 2.50; 20 unused MW × 8.00; a quarter of 100 MW × 4 h × 2.50.
    assert "Alder Energy 14,100.00 0.00 -160.00 -250.00" in lines
    # Cedar: 40 MW × 47 h × 2.50; 10 MW × 24 h × 3.20; 30 unused MW × 8.00; a quarter of 40 MW × 4 h × 2.50.
    assert "Cedar Power 4,700.00 -768.00 -240.00 -100.00" in lines
