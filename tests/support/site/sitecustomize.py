"""Python runs this as it starts, if the folder is on PYTHONPATH. Collecting less often saves an eighth of a start."""

import gc

gc.set_threshold(50_000)
