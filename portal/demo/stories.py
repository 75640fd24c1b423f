"""Who the simulated patients are, and how their programmes go."""

from dataclasses import dataclass, field

from analytics.simulation import Noise, Physiology, Rhythm


@dataclass(frozen=True)
class Story:
    key: str
    name: str
    diagnosis: str
    history: str
    body: Physiology
    training_bpm: tuple[int, int]
    ceiling_bpm: int
    weeks: int = 5
    capacity_gain_mets: float = 1.0  # over all the weeks
    exercise: str = "walk"
    attendance: float = 0.9
    silent_days: int = 0
    step_tests: bool = False
    icd: bool = False
    # What is different about the latest sessions, which are the ones with every sensor.
    overshoot_bpm: float = 0.0
    noise: Noise = field(default_factory=Noise)
    rhythm: Rhythm = field(default_factory=Rhythm)
    symptoms: tuple[str, ...] = ()
    strength: bool = False


STORIES = (
    Story(
        "improving",
        "Margaret Ellis",
        "pci",
        "Stent to the right coronary artery. Walks on most days.",
        Physiology(age=63, sex="female", height_cm=163, weight_kg=71, resting_bpm=70, capacity_mets=9.4),
        training_bpm=(104, 122),
        ceiling_bpm=152,
        weeks=9,
        capacity_gain_mets=2.2,
        attendance=1.0,
        step_tests=True,
        strength=True,
    ),
    Story(
        "over_ceiling",
        "Daniel Okafor",
        "angina",
        "Stable angina. A former runner who tends to push the pace.",
        Physiology(age=55, sex="male", height_cm=182, weight_kg=88, resting_bpm=68, capacity_mets=9.0),
        training_bpm=(102, 120),
        ceiling_bpm=128,
        overshoot_bpm=27,
    ),
    Story(
        "quiet",
        "Ιωάννης Παπαδάκης",
        "cabg",
        "Triple bypass. Lives alone.",
        Physiology(
            age=74, sex="male", height_cm=170, weight_kg=79, resting_bpm=60, capacity_mets=5.5, beta_blockade=0.7
        ),
        training_bpm=(80, 90),
        ceiling_bpm=105,
        capacity_gain_mets=0.4,
        attendance=0.7,
        silent_days=12,
    ),
    Story(
        "noisy",
        "Priya Raman",
        "valve",
        "Mitral valve repair. The chest strap is often dry or loose.",
        Physiology(age=58, sex="female", height_cm=160, weight_kg=62, resting_bpm=74, capacity_mets=7.5),
        training_bpm=(106, 124),
        ceiling_bpm=142,
        weeks=4,
        noise=Noise(
            level=2, mains_mv=0.08, bursts_s=((380, 500), (690, 900), (1400, 1460)), lead_off_s=((1010, 1075),)
        ),
    ),
    Story(
        "ectopy",
        "Walter Brandt",
        "heart_failure",
        "Ischaemic cardiomyopathy with an ejection fraction of 35%.",
        Physiology(
            age=69, sex="male", height_cm=175, weight_kg=84, resting_bpm=64, capacity_mets=5.0, beta_blockade=0.8
        ),
        training_bpm=(84, 94),
        ceiling_bpm=110,
        capacity_gain_mets=0.6,
        icd=True,
        rhythm=Rhythm(wide_per_min=2.5, narrow_per_min=0.6, runs_at_s=(935,), run_beats=7),
    ),
    Story(
        "symptoms",
        "Ирина Соколова",
        "infarction",
        "Anterior infarction, with a stent.",
        Physiology(
            age=66, sex="female", height_cm=165, weight_kg=77, resting_bpm=62, capacity_mets=6.0, beta_blockade=0.6
        ),
        training_bpm=(82, 92),
        ceiling_bpm=110,
        weeks=5,
        symptoms=("chest_pain",),
    ),
    Story(
        "declining",
        "Joseph Lindqvist",
        "infarction",
        "Inferior infarction. Has felt more tired of late.",
        Physiology(age=61, sex="male", height_cm=179, weight_kg=95, resting_bpm=72, capacity_mets=12.2),
        training_bpm=(106, 124),
        ceiling_bpm=155,
        weeks=7,
        capacity_gain_mets=-2.6,
        step_tests=True,
    ),
    Story(
        "cyclist",
        "Amélie Moreau",
        "pci",
        "Stent to the circumflex artery. Uses an exercise bike because of her knee.",
        Physiology(age=71, sex="female", height_cm=168, weight_kg=66, resting_bpm=66, capacity_mets=6.5),
        training_bpm=(98, 116),
        ceiling_bpm=132,
        weeks=3,
        capacity_gain_mets=0.5,
        exercise="cycle",
        rhythm=Rhythm(narrow_per_min=1.5, fibrillation_s=((700, 1010),)),
    ),
)
