"""What the process that the tests' commands are forked from has done beforehand."""

import gc

gc.disable()

import portal.app  # noqa: E402
import portal.cli.main  # noqa: E402
import portal.operations.server  # noqa: E402, F401
from portal.api.schema import build_schema  # noqa: E402
from portal.rulebooks.loader import built_in_rulebooks  # noqa: E402

build_schema()
built_in_rulebooks()
# A collection in a fork would otherwise touch, and so copy, all of this memory.
gc.freeze()
gc.set_threshold(50_000)
gc.enable()
