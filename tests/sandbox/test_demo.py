import re
import subprocess
import sys

import pytest

from tests.support.portal import ROOT

SOURCES = ("portal", "scheduler", "migrations")


@pytest.mark.slow
def test_the_installed_wheel_is_whole_and_its_demo_follows_the_rulebook(tmp_path):
    target = tmp_path / "installed"
    install = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--no-compile", "--target", target, ROOT]
    subprocess.run(install, check=True, capture_output=True)

    def files(root):
        found = (file for name in SOURCES for file in (root / name).rglob("*"))
        return {file.relative_to(root) for file in found if file.is_file() and "__pycache__" not in file.parts}

    assert files(target) == files(ROOT)
    ended = subprocess.run([sys.executable, "-m", "portal", "demo"], cwd=target, capture_output=True, text=True)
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
