"""From a call to a result frame: the plan, the data, an estimator, and its inference."""
