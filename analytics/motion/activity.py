"""The default activity classifier, and what a patient's own examples add to it.

Physics says that a seated rider's trunk hardly rises, and that a climber's rises more than a slow walker's. With 30 s
of level walking in the recording, stairs are judged against that person's own walk. On a known ride, all movement at a
pocket or an ankle is cycling.
"""

from collections.abc import Iterable

import numpy as np
from scipy import ndimage
from scipy.special import log_softmax, logsumexp

from analytics.motion.body import RATE_HZ, Body, Mask, blocks, dot, length, per_second
from analytics.motion.features import SIZE_FEATURES
from analytics.motion.markov import best_path
from analytics.motion.models import Network
from analytics.motion.timeline import (
    CYCLE,
    DOWNSTAIRS,
    ON_FOOT,
    OTHER,
    RUN,
    STILL,
    UNKNOWN,
    UPSTAIRS,
    WALK,
    Codes,
    code_of,
)
from analytics.options import GaitExample
from analytics.recording import Floats
from analytics.results import ACTIVITY_LABELS

ON_ARM = ("wrist", "arm")
_ON_LEG = ("pocket", "ankle")
_STAIRS = [UPSTAIRS, DOWNSTAIRS]

# Scores and costs are natural logarithms of odds; a score is for one second.
_LEAST_CHANCE = 0.01  # so that no single second decides
_UNLIKELY, _RULED_OUT = 3.0, 20.0
_FOR_STEPS, _FOR_STEPS_ON_ARM = 6.0, 3.5
_FOR_A_KNOWN_RIDE = 3.0
_FOR_AN_EXAMPLE = 12.0
_CHANGE_OF_GAIT = 12.0
_START_OR_STOP, _START_OR_STOP_STAIRS = 3.0, 6.0
_MOUNT_OR_DISMOUNT = 30.0

# Up, then down. Stairs are far commoner in the training sets than in life, and a chest takes a steep slope for them.
_USUAL_RARITY = (0.25, 2.0)
_RARITY: dict[str | None, tuple[float, float]] = {"chest": (1.5, 2.5), "pocket": (0.25, 1.0)}
_USUAL_LEVEL_ODDS = (-3.5, -5.0)
_ENOUGH_WALKING_S = 30
_STAIR_BOUNCE_M, _STAIR_BOUNCE_SPREAD_M = 0.022, 0.005

_STILL_G = 0.04
_RUNNING_ANKLE_G = 1.55  # the mean magnitude
_LEAST_STAIR_G = 0.06
_MOST_PEDALLING_M = 0.007
_EXAMPLE_REACH = 0.7  # root mean square distance between standardised features


def network_inputs(body: Body, features: Floats, placement: str | None) -> Floats:
    context = np.array([placement in ON_ARM, not body.gravity_measured], np.float32)
    return np.column_stack([features, np.tile(context, (len(features), 1))])


def likeness_to_examples(
    features: Floats, examples: Iterable[GaitExample], placement: str | None, network: Network
) -> Floats:
    """For each second and label, from 0 to 1, how like the nearest example it is. The closest label takes it all.

    Only movement that resembles an example is affected, so one correction cannot unlearn the other activities.
    """
    scale = network.scale[: features.shape[1]] * np.sqrt(features.shape[1])
    scale[:SIZE_FEATURES] /= 4  # they are few, but pace and vigour tell the most
    squares = np.full((len(features), len(ACTIVITY_LABELS)), np.inf)
    for example in examples:
        rows = np.array(example.features.get("default", []), np.float32)
        if example.placement != placement or rows.shape[1:] != features.shape[1:]:
            continue
        rows, code = rows / scale, code_of(example.label)
        for block in blocks(len(features)):
            seen = features[block] / scale
            nearest = (dot(rows, rows) - 2 * seen @ rows.T).min(axis=1) + dot(seen, seen)
            squares[block, code] = np.minimum(squares[block, code], nearest)
    return np.exp(-((squares / _EXAMPLE_REACH**2) ** 3)) * (squares == squares.min(axis=1, keepdims=True))


def label_seconds(
    body: Body, log_chances: Floats, likeness: Floats, stepping: Mask, riding: Mask, placement: str | None
) -> Codes:
    """The activity of each second.

    The network's chances, for the activities up to CYCLE with STILL standing for anything else, are weighed with
    what physics and the step counter say. The best path through them changes seldom. `riding` is where a person
    or a device said that the session is on a cycle.
    """
    bounce_m = _bounce_m(body)
    scores = log_chances.copy()
    scores[:, _STAIRS] = _stair_scores(log_chances, bounce_m, stepping, placement)
    scores = np.logaddexp(log_softmax(scores, axis=1), np.log(_LEAST_CHANCE))
    # Neither stairs nor cycling can be seen from a site that the network never saw them at.
    if placement in (*ON_ARM, "ankle"):
        scores[:, WALK] = np.logaddexp.reduce(scores[:, [WALK, *_STAIRS]], axis=1)
        scores[:, [*_STAIRS, CYCLE]] = -_RULED_OUT
    if placement == "ankle":  # the network never saw one, and takes a limp's jolts for running
        running = ndimage.uniform_filter1d(per_second(length(body.acc)), 4, mode="nearest") > _RUNNING_ANKLE_G
        on_level = np.logaddexp(scores[:, WALK], scores[:, RUN])
        scores[:, WALK], scores[:, RUN] = on_level - _UNLIKELY * running, on_level - _UNLIKELY * ~running
    scores[:, _STAIRS] -= _UNLIKELY * (_smoothed(body.movement_g) < _LEAST_STAIR_G)[:, np.newaxis]
    scores[stepping & (bounce_m > _MOST_PEDALLING_M), CYCLE] -= _UNLIKELY
    # Arms move in rhythm without the legs, so there the network may overrule the step counter.
    scores[stepping, STILL] -= _FOR_STEPS_ON_ARM if placement in ON_ARM else _FOR_STEPS
    scores[riding, CYCLE] += _FOR_A_KNOWN_RIDE
    scores += _FOR_AN_EXAMPLE * likeness[:, :OTHER]
    scores[:, STILL] += _FOR_AN_EXAMPLE * likeness[:, OTHER]
    scores[:, ON_FOOT] -= _RULED_OUT * ~stepping[:, np.newaxis]
    scores[[0, -1], CYCLE] -= _MOUNT_OR_DISMOUNT / 3

    codes = best_path(scores, _change_costs())
    moving = (is_moving(body) | (likeness[:, OTHER] > 0.5)) & (likeness[:, STILL] <= 0.5)
    codes[(codes == STILL) & ndimage.median_filter(moving, 5, mode="nearest")] = OTHER
    if placement in _ON_LEG:
        codes[riding & (codes != STILL)] = CYCLE
    codes[~body.recorded_seconds] = UNKNOWN
    return codes


def _stair_scores(log_chances: Floats, bounce_m: Floats, stepping: Mask, placement: str | None) -> Floats:
    """The network's scores for stairs, corrected for what it cannot know; which way they lead is left to it."""
    raw = log_chances[:, _STAIRS]
    scores = raw - _RARITY.get(placement, _USUAL_RARITY)
    if placement != "pocket":
        # Stairs lift the body in jerks, so they bounce it more than a slow walk of the same cadence does.
        scores += np.clip((bounce_m - _STAIR_BOUNCE_M) / _STAIR_BOUNCE_SPREAD_M, -_UNLIKELY, 1)[:, np.newaxis]
    # Some people's level walk looks more like stairs than others'. Judge by the person's own, if there is enough.
    level = stepping & (log_chances.argmax(axis=1) == WALK)
    if level.sum() >= _ENOUGH_WALKING_S:
        odds = np.median(scores[level] - log_chances[level, WALK, np.newaxis], axis=0)
        scores += np.clip(_USUAL_LEVEL_ODDS - odds, -_UNLIKELY, _UNLIKELY / 2)
    return logsumexp(scores, axis=1, keepdims=True) + log_softmax(raw, axis=1)


def is_moving(body: Body) -> Mask:
    shake = body.acc - body.gravity
    return per_second(dot(shake, shake)) > _STILL_G**2


def _smoothed(each_second: Floats) -> Floats:
    return ndimage.uniform_filter1d(each_second, 3, mode="nearest")


def _bounce_m(body: Body) -> Floats:
    """The amplitude of the body's bounce. A seated rider's trunk shakes quickly but hardly rises."""
    quick = body.height_m - ndimage.uniform_filter1d(body.height_m, RATE_HZ * 2 // 3)
    return np.sqrt(2 * np.maximum(_smoothed(per_second(quick * quick)), 0))


def _change_costs() -> Floats:
    costs = np.full((OTHER, OTHER), _CHANGE_OF_GAIT)
    costs[STILL] = costs[:, STILL] = _START_OR_STOP
    costs[_STAIRS, STILL] = costs[STILL, _STAIRS] = _START_OR_STOP_STAIRS
    costs[CYCLE] = costs[:, CYCLE] = _MOUNT_OR_DISMOUNT
    np.fill_diagonal(costs, 0)
    return costs
