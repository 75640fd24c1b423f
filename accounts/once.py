"""Lets the parts of one page ask the same rule without working it out twice.

Only for a view that writes nothing that a rule reads. Anywhere else, a marked function runs each time it is called.
"""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import ParamSpec, TypeVar, cast

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")

_answers: ContextVar[dict[Hashable, object] | None] = ContextVar("answers", default=None)


@contextmanager
def one_page() -> Iterator[None]:
    """A context manager, or a decorator for a view."""
    token = _answers.set({})
    try:
        yield
    finally:
        _answers.reset(token)


def once_a_page(rule: Callable[Arguments, Answer]) -> Callable[Arguments, Answer]:
    """Its arguments must be hashable, as saved rows are, and nobody may change its answer."""

    @wraps(rule)
    def remembered(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Answer:
        if (answers := _answers.get()) is None:
            return rule(*args, **kwargs)
        key = (rule, args, tuple(kwargs.items()))
        if key not in answers:
            answers[key] = rule(*args, **kwargs)
        return cast(Answer, answers[key])

    return remembered
