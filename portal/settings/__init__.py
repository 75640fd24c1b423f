"""Settings, all taken from the environment. docs/operations.md lists them."""

from portal.settings.clinical import *  # noqa: F403
from portal.settings.environment import DATA_DIR, DEMO, PRODUCTION, SITE_URL  # noqa: F401
from portal.settings.security import *  # noqa: F403
from portal.settings.services import *  # noqa: F403
from portal.settings.web import *  # noqa: F403
