"""The default activity classifier, and what a patient's own examples add to it."""

from collections.abc import Iterable

import numpy as np
from scipy import ndimage

from analytics.motion.body import RATE_HZ, Body, Mask, blocks, dot, per_second
from analytics.motion.markov import best_path
from analytics.motion.models import Network
from analytics.motion.timeline import CYCLE, DOWNSTAIRS, ON_FOOT, OTHER, STILL, UNKNOWN, UPSTAIRS, WALK, Codes, code_of
from analytics.options import GaitExample
from analytics.recording import Floats
from analytics.results import ACTIVITY_LABELS

ON_ARM = ("wrist", "arm")
_ON_LEG = ("pocket", "ankle")
_STAIRS = [UPSTAIRS, DOWNSTAIRS]

# Scores are natural logarithms of odds, for one second.
_LEAST_CHANCE = 0.01  # so that no single second decides
_RULED_OUT = 20.0
_AGAINST_STAIRS = 0.5
_FOR_A_KNOWN_RIDE = 3.0
_FOR_AN_EXAMPLE = 8.0
_CHANGE_OF_GAIT = 12.0
_START_OR_STOP = 3.0
_MOUNT_OR_DISMOUNT = 30.0

_STILL_G = 0.04
_LEAST_STAIR_G = 0.06
_MOST_PEDALLING_M = 0.007
_EXAMPLE_REACH = 0.8  # root mean square distance between standardised features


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
    scores = np.logaddexp(log_chances, np.log(_LEAST_CHANCE))
    # Neither stairs nor cycling can be seen from a site that the network never saw them at.
    if placement in (*ON_ARM, "ankle"):
        scores[:, WALK] = np.logaddexp.reduce(scores[:, [WALK, *_STAIRS]], axis=1)
        scores[:, [*_STAIRS, CYCLE]] = -_RULED_OUT
    scores[:, _STAIRS] -= _AGAINST_STAIRS
    scores[np.ix_(_smoothed(body.movement_g) < _LEAST_STAIR_G, _STAIRS)] -= _START_OR_STOP
    scores[stepping & (_bounce_m(body) > _MOST_PEDALLING_M), CYCLE] -= _START_OR_STOP
    # Arms move in rhythm without the legs, so there the network may overrule the step counter more easily.
    scores[stepping, STILL] -= 2.5 if placement in ON_ARM else 4.5
    scores[riding, CYCLE] += _FOR_A_KNOWN_RIDE
    scores += _FOR_AN_EXAMPLE * likeness[:, :OTHER]
    scores[:, STILL] += _FOR_AN_EXAMPLE * likeness[:, OTHER]
    scores[np.ix_(~stepping, ON_FOOT)] -= _RULED_OUT
    scores[[0, -1], CYCLE] -= _MOUNT_OR_DISMOUNT / 3

    codes = best_path(scores, _change_costs())
    moving = (is_moving(body) | (likeness[:, OTHER] > 0.5)) & (likeness[:, STILL] <= 0.5)
    codes[(codes == STILL) & ndimage.median_filter(moving, 5, mode="nearest")] = OTHER
    if placement in _ON_LEG:
        codes[riding & (codes != STILL)] = CYCLE
    codes[~body.recorded_seconds] = UNKNOWN
    return codes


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
    costs[CYCLE] = costs[:, CYCLE] = _MOUNT_OR_DISMOUNT
    np.fill_diagonal(costs, 0)
    return costs
