"""python -m benchmarks.accuracy TOPIC FOLDER..."""

import argparse
import pkgutil
from importlib import import_module

from benchmarks import accuracy

SHARED_MODULES = {"__main__", "cases", "physionet"}


def main() -> None:
    topics = sorted({module.name for module in pkgutil.iter_modules(accuracy.__path__)} - SHARED_MODULES)
    parser = argparse.ArgumentParser(prog="python -m benchmarks.accuracy", description=accuracy.__doc__)
    parser.add_argument("topic", choices=topics)
    parser.add_argument("arguments", nargs=argparse.REMAINDER, help="folders and options; see TOPIC --help")
    chosen = parser.parse_args()
    import_module(f"{accuracy.__name__}.{chosen.topic}").main(chosen.arguments)


if __name__ == "__main__":
    main()
