import json
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

from scrm_pipeline.analyses.registry import ANALYSES
from tests.revisions import (
    QUICK_EXAMPLES,
    changed_columns,
    record_path,
    recorded,
    run_example,
    same_basis,
)

names, records = sys.argv[1:] or list(ANALYSES), defaultdict(dict)
with tempfile.TemporaryDirectory() as folder:
    for example in QUICK_EXAMPLES:
        for name, new in run_example(example, Path(folder), names).items():
            old = recorded(name).get(example)
            if old and same_basis(old, new) and (columns := changed_columns(old, new)):
                sys.exit(f"{name} gives other {columns} on {example}. Raise its REVISION first.")
            records[name][example] = new
for name in names:
    record_path(name).write_text(json.dumps(records[name], indent=1) + "\n")
