import ast

from portal.rulebooks.loader import load_markets
from tests.support.portal import ROOT

# The loader lists the built-in files, and the demo has to trade somewhere.
MAY_NAME_ONE = ("portal/rulebooks/loader.py", "portal/sandbox/")


def named_markets(source):
    markets = load_markets()
    names = {*markets.rulebooks, *markets.interconnectors, *markets.corridors}
    return {
        node.value for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Constant) and node.value in names
    }


def test_no_code_names_a_rulebook_an_interconnector_or_a_corridor():
    assert named_markets('if rulebook.code == "britned": ...') == {"britned"}
    sources = {
        str(path.relative_to(ROOT)): path
        for package in ("portal", "scheduler")
        for path in (ROOT / package).rglob("*.py")
    }
    found = {
        name: named_markets(path.read_text()) for name, path in sources.items() if not name.startswith(MAY_NAME_ONE)
    }
    assert {name: markets for name, markets in found.items() if markets} == {}
