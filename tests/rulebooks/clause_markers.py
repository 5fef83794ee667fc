"""A pytest plugin that writes the clauses that the collected tests carry to the file CLAUSES_FILE."""

import json
import os
from pathlib import Path


def pytest_collection_finish(session):
    markers = (marker.args for item in session.items for marker in item.iter_markers("clause"))
    carried = {(rulebook, clause) for rulebook, *clauses in markers for clause in clauses}
    Path(os.environ["CLAUSES_FILE"]).write_text(json.dumps(sorted(carried)))
