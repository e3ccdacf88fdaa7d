"""The figures of a network."""

from queuetail.figures.network.by_station import MEASURES, network_diagram, stations
from queuetail.figures.network.joint import joint_map, joint_slices

__all__ = ["MEASURES", "joint_map", "joint_slices", "network_diagram", "stations"]
