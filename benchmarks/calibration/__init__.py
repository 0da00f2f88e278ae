"""The coverage of every interval and the size of every test, through the public functions."""

from . import crude, frequencies, matched, pooled, population, regression

FAMILIES = {
    family.name: family
    for module in (frequencies, crude, pooled, population, matched, regression)
    for family in module.FAMILIES
}
