"""What the process that the tests' commands are forked from has done beforehand."""

import gc
import importlib

gc.disable()

import portal.app  # noqa: E402
import portal.cli.main  # noqa: E402
import portal.operations.server  # noqa: E402
from portal.api.schema import build_schema  # noqa: E402
from portal.core import migrating  # noqa: E402
from portal.files.grids import read_grids  # noqa: E402
from portal.rulebooks.loader import built_in_rulebooks  # noqa: E402

build_schema()
built_in_rulebooks()
migrating.known()
# chardet loads its models for the first text that is not ASCII.
list(read_grids("name,mw\nSociété,1\n".encode("cp1252")))
for module, _ in portal.cli.main.COMMANDS.values():
    importlib.import_module(f"portal.cli.{module}")
# A collection in a fork would otherwise touch, and so copy, all of this memory.
gc.freeze()
gc.set_threshold(50_000)
gc.enable()
