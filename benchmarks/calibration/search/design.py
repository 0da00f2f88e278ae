"""One call, and the kind of study that it is given."""

from dataclasses import dataclass, fields

# What is recorded of each person.
RISKS = "risks"  # a yes/no outcome
CASE_CONTROL = "case-control"  # the same, of all the cases and some of the others
SETS = "sets"  # the same, with one case in each matched set
ONSET = "onset"  # the time of an event or of censoring, for a rate or a hazard
BY_TIME = "by time"  # the same, for the risk by time 1
COUNTS = "counts"  # how many events, in a time that they do not affect

# How exposure is assigned.
BY_PERSON, BY_CLUSTER, BLOCKED = "by person", "by cluster", "blocked"
# The scale on which the effect is the same for everyone.
LOGIT, LOG, IDENTITY = "logit", "log", "identity"


@dataclass(frozen=True)
class Design:
    """A skew or a spread is a standard deviation on the log scale."""

    function: str
    data: str = RISKS
    # As the table of estimators names them. "survey" declares the weights and clusters.
    arguments: tuple[str, ...] = ()
    estimator: str = "auto"
    method: str = "auto"
    measure: str = ""  # for a function that takes one
    p_column: str = ""  # for a test: the p value to judge, whose null is true
    link: str = LOG
    is_marginal: bool = False  # tells the two odds ratios apart
    fixes_covariates: bool = False  # the estimand is of each study's own people
    layout: int = 0  # the seed of what all its studies share, such as who is in which cluster

    people: int = 400
    baseline: float = 0.2
    effect: float = 0  # of the last exposure group, or over the doses' range, as a log ratio
    groups: int = 2
    group_skew: float = 0
    assignment: str = BY_PERSON
    dose_skew: float = 0
    covariate_skew: float = 0
    covariate_effect: float = 0  # on the outcome, over its range
    confounding: float = 0  # the covariate's effect on the exposure, over its range

    strata: int = 1
    stratum_skew: float = 0
    baseline_spread: float = 0  # among strata
    exposure_spread: float = 0  # among strata, matched sets or clusters
    set_size: int = 2

    clusters: int = 0
    cluster_skew: float = 0
    correlation: float = 0  # of a latent normal outcome, within a cluster
    effect_variation: float = 0  # the share of that which is within an exposure group only
    strata_are_clusters: bool = False  # as in a multicentre trial
    weight_skew: float = 0

    censoring: float = 0  # the share who can be lost
    late: float = 0  # the share who enter late
    entry_gap: float = 0  # how much later the exposed enter
    overdispersion: float = 0  # the variance of each person's own factor on their rate

    bias: str = ""  # "exposure" or "outcome" for misclassification, or "selection"
    sensitivity: float = 1  # or the chance of selection, for an exposed case
    specificity: float = 1  # the same, for an unexposed non-case
    uncertainty: float = 0  # the width of the sensitivity's distribution

    def has(self, *arguments: str) -> bool:
        return any(argument in self.arguments for argument in arguments)

    @property
    def is_of_rates(self) -> bool:
        return self.data in (ONSET, COUNTS)

    @property
    def is_sampled(self) -> bool:
        """Whether its standard errors come from how the rows were sampled."""
        return self.has("weights", "cluster") or self.method == "robust"

    def __repr__(self) -> str:
        """As it would be typed, without the defaults."""
        changed = (f for f in fields(self) if getattr(self, f.name) != f.default)
        return f"Design({', '.join(f'{f.name}={getattr(self, f.name)!r}' for f in changed)})"
