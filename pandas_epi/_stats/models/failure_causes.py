"""Why an estimate is missing, as data. The wording is the caller's."""

from enum import IntEnum


class Cause(IntEnum):
    NONE = 0
    # No one is in the group; or, of a coefficient, in its level or the baseline.
    EMPTY = 1
    # No set of the group has a case (and, for a binary model, a non-case).
    NO_EVENTS = 2
    # The estimate is infinite: separation, or a monotone likelihood.
    SEPARATION = 3
    # Of a coefficient: the other columns determine its own, in the rows fitted.
    COLLINEAR = 4
    # Of a coefficient: its column does not vary (within sets) in the rows fitted.
    CONSTANT = 5
    # Log-binomial: the maximum puts someone's risk at 1.
    BOUNDARY = 6
    # No separation was found, and yet the solver did not reach a maximum.
    NO_CONVERGENCE = 7
    # Of a coefficient: it diverges with the blamed terms, though no level of its own lacks cases.
    JOINT_SEPARATION = 8
