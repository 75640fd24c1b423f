"""Whether and how hard a patient may exercise: the readiness check, the ability class and the risk tier."""

from accounts.moved import names_from

__getattr__ = names_from(__name__)
