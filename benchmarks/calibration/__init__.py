"""The coverage of every interval and the size of every test, through the public functions."""

from . import (
    characteristics,
    crude,
    designs,
    frequencies,
    further,
    matched,
    pooled,
    population,
    regression,
    survival,
)

FAMILIES = {
    family.name: family
    for module in (
        frequencies,
        crude,
        pooled,
        population,
        matched,
        regression,
        designs,
        survival,
        further,
        characteristics,
    )
    for family in module.FAMILIES
}
