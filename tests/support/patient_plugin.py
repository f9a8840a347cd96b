"""Lengthens the time-outs of a server in another process. Workers connect after it has loaded."""

from tests.support.patience import lengthen

lengthen(setattr)
