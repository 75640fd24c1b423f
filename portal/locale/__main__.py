"""`make translations`: adds new sentences to every catalogue, drops old ones, compiles, and lists what is left."""

import os
import sys

from django.conf import settings
from django.utils.translation import to_locale

from portal.locale import catalogues, extraction, sides


def main() -> int:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
    uses = list(extraction.uses(catalogues.FOLDER.parent.parent))
    faults = []
    for language, _name in settings.LANGUAGES[1:]:
        locale, needed = to_locale(language), sides.needed_in(language, uses)
        catalogue = catalogues.updated(catalogues.read(locale), needed, {use.message for use in uses})
        catalogue.save(str(catalogues.path_of(locale)), newline="\n")
        catalogues.path_of(locale).with_suffix(".mo").write_bytes(catalogues.compiled(catalogue))
        faults += [f"{language}: {fault}" for fault in catalogues.faults(catalogue, needed)]
    print("\n".join(faults) or "Every catalogue is complete.")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
