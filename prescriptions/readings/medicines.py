"""Which medicines limit heart rate, by their common generic and brand names."""

import re
import unicodedata

from prescriptions.models import MedicationChange

Group = MedicationChange.Group

# Beta-blockers' generic names end in -olol, -ilol or -alol in every language that uses the international names.
# German and Dutch join the salt's name on.
BETA_BLOCKER = re.compile(
    r"\b(\w+[oia]lol\w*|beta ?block\w*|beloc|betaloc|bystolic|cardicor|concor|coreg|corgard|dilatrend|emconcor|emcor"
    r"|inderal|lopress?or|nebilet|seloken|sotacor|betapace|tenormin|toprol|trandate|zebeta)\b"
)
RATE_LIMITING = re.compile(
    r"\b(diltiazem\w*|verapamil\w*|ivabradin\w*|digoxin\w*|digitoxin\w*|amiodaron\w*|dronedaron\w*|flecainid\w*"
    r"|propafenon\w*|adizem|angitil|calan|cardizem|cartia|cordarone|coralan|corlanor|dilzem|isoptin|lanoxin|multaq"
    r"|pacerone|procoralan|securon|slozem|tambocor|tiazac|tildiem|verelan|viazem|zemtard)\b"
)
NOT_BETA_BLOCKERS = {"stanozolol"}


def group_of(medicine: str, stated: str) -> str:
    """A name that is recognised wins over the group that was stated for it."""
    unaccented = unicodedata.normalize("NFKD", medicine).encode("ascii", "ignore").decode()
    words = " ".join(word for word in re.findall("[a-z]+", unaccented.lower()) if word not in NOT_BETA_BLOCKERS)
    if BETA_BLOCKER.search(words):
        return Group.BETA_BLOCKER
    return Group.RATE_LIMITING if RATE_LIMITING.search(words) else stated
