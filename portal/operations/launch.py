"""`python -P -m portal.operations.launch MODULE ...` runs Gunicorn or Celery with no preference for the current folder.

Each puts that folder first on the path unless it is there already, and a `portal/` in it would then run in our place.
"""

import os
import runpy
import sys

if __name__ == "__main__":
    sys.path.append(os.getcwd())  # noqa: PTH109
    del sys.argv[0]
    runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
