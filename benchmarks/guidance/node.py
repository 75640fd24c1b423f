"""Runs JavaScript against the modules in static/js/guide."""

import json
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

HERE = Path(__file__).parent
SHIPPED = HERE.parents[1] / "static" / "js" / "guide"
RUNNER = """
import { readFileSync } from "node:fs";
import main from "./main.js";
const result = await main(JSON.parse(readFileSync("input.json", "utf8")));
process.stdout.write(JSON.stringify(result), () => process.exit());
"""


def run_module(source: str, argument: Any = None) -> Any:
    """Call the default export of `source`, which can import the shipped modules and this folder's as "./NAME.js".

    They are copied beside a package.json, without which Node 18 and 20 do not take a .js file for an ES module.
    """
    if not (node := shutil.which("node")):
        raise SystemExit("This needs Node 18 or later on the PATH.")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for module in (*SHIPPED.glob("*.js"), *HERE.glob("*.js")):
            shutil.copy(module, folder)
        files = {"package.json": '{"type": "module"}', "main.js": source, "start.js": RUNNER}
        for file_name, text in (files | {"input.json": json.dumps(argument)}).items():
            (folder / file_name).write_text(text, encoding="utf-8")
        done = subprocess.run([node, "start.js"], cwd=folder, capture_output=True, encoding="utf-8", check=False)
    if done.returncode:
        raise RuntimeError(done.stderr)
    return json.loads(done.stdout)
