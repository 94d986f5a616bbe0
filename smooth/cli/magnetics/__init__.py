"""`smooth magnetics`: from an aeromagnetic survey's records to the rock's magnetisation."""

from smooth.cli.command import Group
from smooth.cli.magnetics.level import level
from smooth.cli.magnetics.map import magnetization_map
from smooth.cli.magnetics.mean import mean
from smooth.cli.magnetics.reduce import reduce
from smooth.cli.magnetics.section import section

magnetics = Group(
    "magnetics", help="Reduce and level an aeromagnetic survey, and find the rock's magnetisation."
)
magnetics.add_section("From the flight's records to an anomaly", [reduce, level])
magnetics.add_section("From an anomaly to the rock", [mean, magnetization_map, section])
