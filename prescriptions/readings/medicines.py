"""Which medicines limit heart rate, by their common generic and brand names in English and Spanish."""

import re
import unicodedata
from difflib import get_close_matches

from prescriptions.models import MedicationChange

Group = MedicationChange.Group

# Beta-blockers' generic names end in -olol, -ilol or -alol in every language that uses the international names.
# German and Dutch join the salt's name on. The second list is of combinations, whose brands hide what is in them.
BETA_BLOCKER = re.compile(
    r"\b(\w+[oia]lol\w*|(?:beta|b) ?blo(?:ck|que|k)\w*|blo(?:que|ck)\w+ (?:de )?beta"
    r"|bedranol|beloc|betaloc|betapace|blokium|bystolic|cardicor|celectol|concor|congescor|coreg|corgard|coropres"
    r"|dilatrend|emconcor|emcor|eucardic|euradal|hemangeol|inderal\w*|inderide|innopran|kapspargo|kerlone|lobivon"
    r"|lopress?or|monocor|nebilet|normodyne|sectral|seloken|silostar|sorine|sotacor|sotapor|sotylize|sumial|tenormin\w*"
    r"|toprol|trandate|trasicor|visken|zebeta"
    r"|byvalson|carivalan|co ?tenidone|concoram|corzide|cosimprel|cosyrel|dutoprol|emcoretic|implicor|lodoz"
    r"|logimax|tenif|tenoret\w*|ziac)\b"
)
# Eye drops that hold timolol reach the heart too.
RATE_LIMITING = re.compile(
    r"\b(diltiazem\w*|diltiacem\w*|verapamil\w*|ivabradin\w*|\w*digoxin\w*|digitoxin\w*|amiodaron\w*|dronedaron\w*"
    r"|flecainid\w*|propafenon\w*|adizem|angiodrox|angitil|apocard|calan|cardizem|cartia|cordarone?x?|coralan|corlanor"
    r"|corlentor|digitek|dilacor|dilt|dilzem|dinisor|isoptin\w*|lacerol|lanacordin|lanoxin|manidon|masdil|matzim|multaq"
    r"|pacerone|procoralan|rythmol|rytmonorm|arythmol|securon|slozem|tambocor|tarka|taztia|tiazac|tildiem|trangorex"
    r"|verelan|viazem|zemtard|azarga|combigan|cosopt|duotrav|ganfort|timoftol|timoptic|timoptol|xalacom)\b"
)
NOT_BETA_BLOCKERS = {"stanozolol", "estanozolol"}
MOST_COMMON = (
    *("atenolol", "bisoprolol", "carvedilol", "metoprolol", "nebivolol", "propranolol", "sotalol"),
    *("amiodarone", "digoxin", "diltiazem", "ivabradine", "verapamil"),
)
LIKENESS = 0.82  # a letter or two out


def group_of(medicine: str, stated: str) -> str:
    """A name that is recognised wins over the group that was stated for it."""
    unaccented = unicodedata.normalize("NFKD", medicine.casefold().replace("β", "beta "))
    letters = "".join(letter for letter in unaccented if not unicodedata.combining(letter))
    words = " ".join(word for word in re.findall("[a-z]+", letters) if word not in NOT_BETA_BLOCKERS)
    if BETA_BLOCKER.search(words):
        return Group.BETA_BLOCKER
    return Group.RATE_LIMITING if RATE_LIMITING.search(words) else stated


def same_name(medicine: str) -> str:
    """What two entries of one medicine share. Brand and generic stay apart, so a stop ends only what it names."""
    return " ".join(medicine.casefold().split())


def nearest_rate_limiter(medicine: str) -> str:
    """The common one of which this name may be a misspelling; empty if there is none."""
    words = re.findall(r"[^\W\d]+", medicine.casefold())
    return next((near for word in words for near in get_close_matches(word, MOST_COMMON, 1, LIKENESS)), "")
