"""Drives the shipped workout under Node."""

from benchmarks.guidance.cohort import LIMITS
from benchmarks.guidance.node import run_module

LEAD = """
import { Workout } from "./workout.js";
export default ({ setup, seconds, bpm, commands, frozen }) => {
  const markers = [];
  const mark = (...marker) => markers.push(marker);
  let workout = new Workout(setup, mark);
  const views = seconds.map((second) => {
    workout = new Workout(setup, mark, JSON.parse(JSON.stringify(workout.save())));
    const [name, value] = [commands[second] ?? []].flat();
    if (name) workout[name](second, value);
    const intervalS = frozen ? 1 : 1 + (second % 2) / 100;
    const reading = { bpm: bpm.findLast(([from]) => from <= second)[1], intervalS };
    return { ...workout.update(second, reading), totals: workout.totals, endS: workout.endS };
  });
  return { views, markers };
};
"""
PACES = {"gentle": 70, "training": 90, "fastest": 95, "step": 5}


def stages(seconds):
    kinds = (("warm_up", 80), ("training", 100), ("cool_down", 75))
    return [
        {"kind": kind, "seconds": length_s, "low_bpm": low, "high_bpm": low + 20}
        for (kind, low), length_s in zip(kinds, seconds, strict=True)
    ]


PLAN = {"stages": stages((100, 100, 100)), "ceiling_bpm": 130, "max_cadence": 120, "on_foot": True, "paces": PACES}
LONG = {"stages": stages((300, 1200, 300))}
SETUP = {"kind": "exercise", "limits": LIMITS, "ceilingBpm": 130, "restingBpm": 62, "hasStrap": True, "plan": PLAN}


def lead(seconds, bpm=((0, 90),), commands=None, plan=None, frozen=False, **setup):
    """Views by second, and markers. The workout is saved and restored every second, as by a reload."""
    given = {"setup": SETUP | {"plan": PLAN | (plan or {})} | setup, "seconds": list(seconds), "bpm": bpm}
    led = run_module(LEAD, given | {"commands": commands or {}, "frozen": frozen})
    return dict(zip(seconds, led["views"], strict=True)), led["markers"]


def said(view):
    return view["prompt"]["code"]


def first(views, code):
    return next(second for second, view in views.items() if view["prompt"] and said(view) == code)
